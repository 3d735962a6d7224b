"""The HTTP code that all trackers share."""
