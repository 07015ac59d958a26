"""Sectors and countries: from the many ways in which users write them to one code each."""
