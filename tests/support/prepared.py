"""Runs the steps on the inputs alone, for tests of tables that the small study's model does not read."""

from pkgutil import resolve_name

from climrisk.engine.context import StepContext
from climrisk.engine.job import Job, SourceFile
from climrisk.engine.plan import declared_table
from climrisk.engine.step import Step
from climrisk.models.chunks import serial_map
from climrisk.store.hashing import file_sha256
from climrisk.store.runfile import Content
from climrisk.study.files import find_files
from climrisk.study.loading import load_study
from climrisk.tasks.inputs.steps import input_steps
from support.studies import write_study

_SETTINGS = ("as_of", "scenarios", "retracted_damages")


def prepared(folder, tables, wanted, **top_level):
    """The context of a step that reads the `wanted` tables."""
    study = load_study(write_study(folder, tables, {"carbon_metrics": {}}, **top_level))
    files = {
        table: tuple(
            SourceFile(index, name, file_sha256(path), 0, path)
            for index, source in enumerate(sources)
            for name, path in find_files(table, source.path, folder, study.as_of)
        )
        for table, sources in study.inputs.items()
    }
    job = Job(study, files)
    reader = Step("test", "validate", "", "", dict.fromkeys(wanted, "all"), settings=_SETTINGS)
    writers = {table.name: step for step in input_steps(study, [reader]) for table in step.writes}
    contents = {}

    def build(names):
        for name in names:
            if name in writers and name not in contents:
                build(writers[name].reads)
                context = StepContext(writers[name], job, contents, serial_map)
                resolve_name(writers[name].run)(context)
                contents.update({one: Content.of(declared_table(one), rows) for one, rows in context.written.items()})

    build(wanted)
    return StepContext(reader, job, contents, serial_map)
