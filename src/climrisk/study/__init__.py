"""The study file: its settings, its sources, and the forms of the input tables."""
