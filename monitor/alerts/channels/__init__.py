"""One file per service that can receive an alert."""
