"""Pages, the JSON API and the self-contained report."""
