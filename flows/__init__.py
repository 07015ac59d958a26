"""The ways to drive a run's steps: through Prefect, or directly. No figure is computed here."""
