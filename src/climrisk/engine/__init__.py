"""The machinery that runs steps: how they are declared, planned, run, reused and recorded.

It finds the steps in `climrisk.tasks` by name, and imports none of them.
"""
