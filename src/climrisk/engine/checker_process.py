"""The process in which Great Expectations runs. It answers pickled requests on its standard streams."""

import gc
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from typing import Any

from climrisk.engine.lean_import import import_leanly, load_expectation

_IN_FULL = "--in-full"
_TRIAL = {
    "name": "trial",
    "expectations": [{"type": "expect_column_values_to_be_between", "kwargs": {"column": "x", "min_value": 0}}],
}

Validate = Callable[[dict[str, Any], Any], list[dict[str, Any]]]


def _load() -> Validate:
    import great_expectations as gx
    import pyarrow as pa
    from great_expectations.data_context.types.base import ProgressBarsConfig
    from great_expectations.execution_engine import pandas_execution_engine

    # Else it hashes each table, which takes as long as checking it. The run has its own hashes.
    pandas_execution_engine.HASH_THRESHOLD = 0
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    # Frames, because nearly all expectations fail with internal errors on a DuckDB connection.
    asset = context.data_sources.add_pandas("tables").add_dataframe_asset("table")
    definition = asset.add_batch_definition_whole_dataframe("whole")

    def validate(suite: dict[str, Any], rows: Any) -> list[dict[str, Any]]:
        for entry in suite["expectations"]:
            load_expectation(entry["type"])
        numbered = [entry | {"meta": {"index": index}} for index, entry in enumerate(suite["expectations"])]
        loaded = gx.ExpectationSuite(name=suite["name"], expectations=numbered)
        # A misspelt expectation is only logged, and then dropped.
        if len(loaded.expectations) != len(numbered):
            raise ValueError(f"only {len(loaded.expectations)} of its {len(numbered)} expectations could be loaded")
        batch = definition.get_batch(batch_parameters={"dataframe": rows.to_pandas(date_as_object=False)})
        results = batch.validate(loaded, result_format="BASIC").results
        for result in results:
            _raise_if_broken(result)
        results.sort(key=lambda result: result.expectation_config.meta["index"])
        return [
            {"success": bool(one.success), "unexpected_count": one.result.get("unexpected_count")} for one in results
        ]

    validate(_TRIAL, pa.table({"x": [0.0]}))  # So that an import which left out too much fails now.
    return validate


def _raise_if_broken(result: Any) -> None:
    """An expectation that raised looks like one that failed."""
    info = result.exception_info or {}
    for entry in [info] if "raised_exception" in info else info.values():
        if entry["raised_exception"]:
            raise ValueError(f"{result.expectation_config.type} raised: {entry['exception_message']}")


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides. Its exit closes the pipe.
    warnings.simplefilter("ignore")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Nothing here multiplies matrices, and idle BLAS threads spin at first.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Nothing that a library prints may mix with the answers.
    gc.disable()  # Collecting among the lasting objects that the import makes takes a fifth of its time.
    if _IN_FULL in sys.argv:
        validate = _load()
    else:
        try:
            import_leanly()
            validate = _load()
        except Exception:  # Another release of Great Expectations may need what was left out.
            os.dup2(answers.fileno(), 1)
            os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:], _IN_FULL])
    gc.freeze()
    gc.enable()
    try:
        while True:
            suite, rows = pickle.load(sys.stdin.buffer)
            answer: Any
            try:
                answer = validate(suite, rows)
            except Exception as error:
                answer = f"{type(error).__name__}: {error}"
            del rows
            pickle.dump(answer, answers)
            answers.flush()
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        os._exit(0)


if __name__ == "__main__":
    main()
