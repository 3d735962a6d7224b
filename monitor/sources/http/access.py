"""What the HTTP client needs to know about one tracker."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from monitor.sources.http.reply import Reply


@dataclass(frozen=True)
class Advice:
    """What to tell the user to do, in the terms of one tracker."""

    credentials: str
    not_found: str
    too_big: str


@dataclass(frozen=True, repr=False)
class Access:
    """How to reach a tracker."""

    base: str
    advice: Advice
    timeout: float
    is_failed_login: Callable[[Reply], bool]
    """Recognises refused credentials where the status does not say so."""
    headers: Mapping[str, str] = field(default_factory=dict)
    query_key: str | None = None
    """For a tracker that takes its key only in the URL."""
    secrets: tuple[str, ...] = ()
    """Struck from whatever the tracker says, in case it quotes them."""
    proxy: str | None = None
    ca_file: Path | None = None
