"""The models' mathematics, on NumPy arrays and dataclasses.

Nothing here imports Prefect, DuckDB, pandas or Great Expectations, so each model works in a notebook. The public names
of a model are those in its package's `__all__`.
"""
