"""Checking tables against their Great Expectations suites."""
