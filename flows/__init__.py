"""The ways to drive a run's steps: through Prefect, or directly. They wire steps together and hold no logic."""
