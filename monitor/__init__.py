"""Control charts, reliability estimates and release advice from failure data."""
