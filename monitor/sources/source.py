"""What the daemon asks of a source, and what it gets back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import UTC, tzinfo

from monitor.common.records import Settings
from monitor.defects.defect import Defect
from monitor.stats.series import Series


class SourceError(Exception):
    """A poll failed. The message is shown to users and stored, so it holds no secret."""

    def __init__(self, message: str, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.retry_after = retry_after
        """Seconds for which the source asked to be left alone."""


@dataclass(frozen=True)
class PollRequest:
    cursor: str | None = None
    """From the last poll that was stored; None on the first."""
    full: bool = True
    """Asks for everything, so that deletions can be found."""
    zone: tzinfo = UTC
    """The project's time zone, for timestamps that name none."""
    columns: tuple[str, ...] = ()
    """Columns that the project's filters name, for `Defect.fields`."""


@dataclass(frozen=True)
class Poll:
    """What a source found. With no defects, no series and `complete` False, nothing has changed."""

    defects: tuple[Defect, ...] = ()
    series: Series | None = None
    """From a file that holds bare failure times or counts."""
    complete: bool = False
    """This is everything the source holds, so what is missing has been withdrawn."""
    cursor: str | None = None
    notes: tuple[str, ...] = ()
    retry_after: float | None = None
    """Seconds for which the source asked to be left alone, though it answered."""


class Source(Settings, ABC):
    """A source's settings and behaviour. Each subclass narrows `type` to its own name."""

    type: str
    name: str | None = None
    """Tells a project's sources apart; needed only for two of one type."""

    @property
    def label(self) -> str:
        return self.name or self.type

    @abstractmethod
    def poll(self, request: PollRequest) -> Poll:
        """Fetch all of what was asked for, or raise `SourceError`. Keeps no state."""
