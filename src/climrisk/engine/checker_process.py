"""The process in which Great Expectations runs. It answers pickled requests on its standard streams."""

import gc
import os
import pickle
import sys
import warnings
from collections.abc import Callable
from typing import Any

from climrisk.child_process import answer_stream

Validate = Callable[[dict[str, Any], Any], list[dict[str, Any]]]


def _load() -> Validate:
    import great_expectations as gx
    import pyarrow as pa
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    # Frames, because nearly all expectations fail with internal errors on a DuckDB connection.
    asset = context.data_sources.add_pandas("tables").add_dataframe_asset("table")
    definition = asset.add_batch_definition_whole_dataframe("whole")

    def validate(suite: dict[str, Any], rows: Any) -> list[dict[str, Any]]:
        numbered = [entry | {"meta": {"index": index}} for index, entry in enumerate(suite["expectations"])]
        loaded = gx.ExpectationSuite(name=suite["name"], expectations=numbered)
        # A misspelt expectation is only logged, and then dropped.
        if len(loaded.expectations) != len(numbered):
            raise ValueError(f"only {len(loaded.expectations)} of its {len(numbered)} expectations could be loaded")
        frame = pa.ipc.open_stream(rows).read_pandas(date_as_object=False)
        batch = definition.get_batch(batch_parameters={"dataframe": frame})
        # Counting the rows that fail takes a quarter of the time, even where there are none.
        results = batch.validate(loaded, result_format="BOOLEAN_ONLY").results
        results = [one if one.success else batch.validate(one.expectation, result_format="BASIC") for one in results]
        for result in results:
            _raise_if_broken(result)
        results.sort(key=lambda result: result.expectation_config.meta["index"])
        return [
            {"success": bool(one.success), "unexpected_count": one.result.get("unexpected_count")} for one in results
        ]

    return validate


def _raise_if_broken(result: Any) -> None:
    """An expectation that raised looks like one that failed."""
    info = result.exception_info or {}
    for entry in [info] if "raised_exception" in info else info.values():
        if entry["raised_exception"]:
            raise ValueError(f"{result.expectation_config.type} raised: {entry['exception_message']}")


def main() -> None:
    warnings.simplefilter("ignore")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Nothing here multiplies matrices, and idle BLAS threads spin at first.
    answers = answer_stream()
    gc.disable()  # Collecting among the lasting objects that the import makes takes a fifth of its time.
    validate = _load()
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
