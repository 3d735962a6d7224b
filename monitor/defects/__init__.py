"""The defect record, what counts as one, and the time axis that makes a series."""
