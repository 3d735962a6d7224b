"""The daemon: configuration, the cycle, scheduling, delivery and metrics."""
