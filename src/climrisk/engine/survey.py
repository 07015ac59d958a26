"""The runner of `climrisk check`, which finds as many faults as one pass can."""

from climrisk.engine.plan import GATE
from climrisk.engine.runner import Runner, StepRecord
from climrisk.engine.step import Step
from climrisk.errors import InputError


def _left_rows(record: StepRecord) -> bool:
    written = record.outcome.written
    return all(table.name in written and len(written[table.name].rows()) for table in record.step.writes)


class Survey(Runner):
    """Carries on past a step that found bad input, as long as it left its tables. Every error stays on record."""

    def run(self, step: Step) -> StepRecord:
        record = super().run(step)
        if step == GATE or (isinstance(record.error, InputError) and step.model is None and _left_rows(record)):
            record.status = "done"
        return record

    def _is_blocked(self, step: Step) -> bool:
        return not step.takes_what_is_there and super()._is_blocked(step)

    def unchecked(self) -> list[str]:
        """Lists the inputs and models that a fault kept from being checked."""
        names = []
        for record in self.records.values():
            step = record.step
            if record.status == "skipped" and step.stage == "validate":
                names += [step.model] if step.model else [name.removeprefix("inputs.") for name in step.subjects]
        return [name for name in dict.fromkeys(names) if name in (*self.plan.inputs, *self.job.study.models)]
