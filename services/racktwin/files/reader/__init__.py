"""The steps between a table file and typed rows. `files/tables.py` runs them in order."""
