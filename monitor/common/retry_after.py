"""The Retry-After header, which trackers and chat services both send."""

import math
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

# A broken header must not stop polling or delivery for good.
LONGEST_WAIT_SECONDS = 24 * 3600.0


def retry_after_seconds(header: str | None) -> float | None:
    """How long the header asks to wait, or None if it is absent or unreadable."""
    if not header:
        return None
    try:
        seconds = float(header)
    except ValueError:
        try:
            moment = parsedate_to_datetime(header)
        except (ValueError, OverflowError):
            return None
        seconds = (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    return min(max(seconds, 0.0), LONGEST_WAIT_SECONDS) if math.isfinite(seconds) else None
