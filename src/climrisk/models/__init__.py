"""The models' mathematics, on NumPy arrays and dataclasses.

Nothing here imports Prefect, DuckDB, pandas or Great Expectations, so each model works in a notebook. Of the names in
a model's `__all__`, those that the manual shows are kept from release to release.
"""
