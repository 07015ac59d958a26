"""Draws the charts that the report's sections describe."""
