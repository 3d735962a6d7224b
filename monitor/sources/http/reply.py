"""A tracker's answer: its data, its complaint and how long it asks to be left alone."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cached_property
from typing import Any

from monitor.common.retry_after import LONGEST_WAIT_SECONDS, retry_after_seconds

_COMPLAINT_KEYS = ("message", "errorMessages", "errors", "error_description", "error")
_RATE_LIMIT_PREFIXES = ("X-RateLimit-", "RateLimit-")


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes
    next_link: str | None = None

    @cached_property
    def data(self) -> Any:
        """The body as JSON, or None if it is anything else."""
        try:
            return json.loads(self.body.decode("utf-8-sig", "replace"))
        except (ValueError, RecursionError):
            return None

    @property
    def complaint(self) -> str:
        """What an error reply says in the tracker's own words."""
        for key in _COMPLAINT_KEYS if isinstance(self.data, dict) else ():
            said = self.data.get(key)
            if said and isinstance(said, str | list):
                return said if isinstance(said, str) else " ".join(map(str, said))
        return self.headers.get("X-Authentication-Denied-Reason", "")

    @property
    def sent(self) -> datetime:
        """By the server's clock, if it gives one."""
        try:
            moment = parsedate_to_datetime(self.headers["Date"])
        except (KeyError, ValueError, OverflowError):
            return datetime.now(UTC)
        return moment.replace(tzinfo=moment.tzinfo or UTC)

    @property
    def is_rate_limited(self) -> bool:
        # GitHub also says it with a 403.
        return self.status == 429 or (
            self.status == 403 and (self.pause is not None or "rate limit" in self.complaint)
        )

    @property
    def pause(self) -> float | None:
        """Seconds to wait before the next call, if the reply asks for any."""
        asked = retry_after_seconds(self.headers.get("Retry-After"))
        if asked is not None:
            return asked
        for prefix in _RATE_LIMIT_PREFIXES:
            if self.status == 429 or self.headers.get(f"{prefix}Remaining") == "0":
                until_reset = self._seconds_until(self.headers.get(f"{prefix}Reset", ""))
                if until_reset is not None:
                    return min(max(until_reset, 1.0), LONGEST_WAIT_SECONDS)
        return None

    def _seconds_until(self, reset: str) -> float | None:
        """`reset` is an epoch time, a number of seconds or an ISO time, depending on the vendor."""
        try:
            number = float(reset)
        except ValueError:
            try:
                moment = datetime.fromisoformat(reset)
            except ValueError:
                return None
            return (moment.replace(tzinfo=moment.tzinfo or UTC) - self.sent).total_seconds()
        if not math.isfinite(number):
            return None
        return number - self.sent.timestamp() if number > LONGEST_WAIT_SECONDS else number
