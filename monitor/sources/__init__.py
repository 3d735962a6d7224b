"""Where defects come from: trackers and files."""
