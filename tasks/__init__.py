"""The steps of a run. Each is declared once, and reads and writes only the tables that it declares."""
