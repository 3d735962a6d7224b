"""What a user can set about when alerts are sent."""

from datetime import timedelta

from monitor.common.durations import WallTime
from monitor.common.records import Settings


class AlertSettings(Settings):
    """A project's `alerts` key."""

    remind_every: WallTime | None = None
    """How often to repeat an alert that is still firing, as in 1d. By default, never."""
    source_down_after: WallTime = timedelta(minutes=15)
    """How long every poll must have failed before `source-down` fires."""
