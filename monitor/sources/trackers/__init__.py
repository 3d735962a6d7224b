"""One file per tracker, each with its settings, its walk through the pages and its mapper."""
