"""Reading defects and series from files."""
