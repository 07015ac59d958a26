"""One module a model, named after it, with `def section(run: Run) -> Section`. See `climrisk.report.blocks`."""
