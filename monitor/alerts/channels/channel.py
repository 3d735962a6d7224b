"""What the daemon asks of a channel."""

from abc import ABC, abstractmethod
from datetime import timedelta

from monitor.alerts.events import ALERT_KINDS, AlertKind, Notification
from monitor.common.records import Settings


class DeliveryError(Exception):
    """A message did not arrive. The text is shown to users and stored, so it holds no secret."""

    def __init__(
        self, message: str, *, permanent: bool = False, retry_after: float | None = None
    ) -> None:
        super().__init__(message)
        self.permanent = permanent
        self.retry_after = retry_after


class Channel(Settings, ABC):
    """A channel's settings and behaviour. Each subclass narrows `type` to its own name."""

    type: str
    kinds: tuple[AlertKind, ...] = ALERT_KINDS
    """The kinds of alert that this channel receives."""

    @property
    def resend_every(self) -> timedelta | None:
        """How often a receiver that forgets must be told again of a firing alert."""
        return None

    @abstractmethod
    def send(self, notification: Notification) -> None:
        """Make one attempt, bounded in time, or raise `DeliveryError`."""
