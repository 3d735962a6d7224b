"""What lies ahead: the forecast, the reliability figures and the release advice."""
