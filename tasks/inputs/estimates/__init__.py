"""Emissions for the issuers that report none."""

from climrisk.engine.step import Step

STEPS: tuple[Step, ...] = ()
