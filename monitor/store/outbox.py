"""The messages that are owed, and what became of each attempt."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import func, update
from sqlalchemy import select as select_columns
from sqlmodel import Session, col, select

from monitor.alerts.events import Notification
from monitor.store.tables import AlertRow, DeliveryRow, DeliveryState, ProjectRow


class Owed(NamedTuple):
    """A message that is pending, or held by a silence."""

    id: str
    alert_id: str
    channel: str
    status: str
    reminder: bool
    state: str
    attempts: int
    created_at: datetime
    next_attempt_at: datetime
    throttled: bool
    kind: str
    project_id: int
    project: str


@dataclass(frozen=True)
class Attempt:
    state: DeliveryState
    at: datetime
    error: str | None = None
    next_attempt_at: datetime | None = None
    throttled: bool = False


def owed(session: Session) -> list[Owed]:
    """In the order in which they were decided."""
    query = (
        select_columns(
            col(DeliveryRow.id),
            col(DeliveryRow.alert_id),
            col(DeliveryRow.channel),
            col(DeliveryRow.status),
            col(DeliveryRow.reminder),
            col(DeliveryRow.state),
            col(DeliveryRow.attempts),
            col(DeliveryRow.created_at),
            col(DeliveryRow.next_attempt_at),
            col(DeliveryRow.throttled),
            col(AlertRow.kind),
            col(ProjectRow.id),
            col(ProjectRow.name),
        )
        .select_from(DeliveryRow)
        .join(AlertRow)
        .join(ProjectRow)
        .where(col(DeliveryRow.state).in_(("pending", "held")))
        .order_by(col(DeliveryRow.sequence))
    )
    return [Owed._make(row) for row in session.connection().execute(query)]


def failure_counts(session: Session) -> Counter[str]:
    """Messages that failed for good, by project."""
    query = (
        select(ProjectRow.name, func.count())
        .select_from(DeliveryRow)
        .join(AlertRow)
        .join(ProjectRow)
        .where(DeliveryRow.state == "failed")
        .group_by(ProjectRow.name)
    )
    return Counter(dict(session.exec(query).all()))


def failed(session: Session) -> list[tuple[str, DeliveryRow]]:
    """Each message that failed for good, with its project's name."""
    query = select(ProjectRow.name, DeliveryRow).select_from(DeliveryRow).join(AlertRow)
    query = query.join(ProjectRow).where(DeliveryRow.state == "failed")
    return list(session.exec(query.order_by(col(DeliveryRow.sequence))))


def pending_notification(session: Session, delivery_id: str) -> Notification | None:
    stored = session.exec(
        select(DeliveryRow.notification).where(
            DeliveryRow.id == delivery_id, DeliveryRow.state == "pending"
        )
    ).first()
    return Notification.model_validate_json(stored) if stored else None


def record_attempt(session: Session, delivery_id: str, attempt: Attempt) -> None:
    session.exec(
        update(DeliveryRow)
        .where(col(DeliveryRow.id) == delivery_id, col(DeliveryRow.state) != "delivered")
        .values(
            state=attempt.state,
            attempts=DeliveryRow.attempts + 1,
            error=attempt.error,
            throttled=attempt.throttled,
            next_attempt_at=attempt.next_attempt_at or attempt.at,
            finished_at=None if attempt.state == "pending" else attempt.at,
        )
    )


def set_state(session: Session, delivery_id: str, state: DeliveryState, now: datetime) -> None:
    session.exec(
        update(DeliveryRow)
        .where(col(DeliveryRow.id) == delivery_id, col(DeliveryRow.state).in_(("pending", "held")))
        .values(state=state, finished_at=now if state == "silenced" else None)
    )


def still_firing(session: Session, channel: str) -> list[tuple[int, Notification]]:
    """The last message that a channel got of each alert still firing, with its project's id."""
    query = (
        select(AlertRow.id, AlertRow.project_id, DeliveryRow.notification)
        .join(DeliveryRow)
        .where(
            AlertRow.status == "firing",
            DeliveryRow.channel == channel,
            DeliveryRow.state == "delivered",
        )
        .order_by(col(DeliveryRow.sequence))
    )
    latest = {alert: (project, stored) for alert, project, stored in session.exec(query)}
    return [(id_, Notification.model_validate_json(stored)) for id_, stored in latest.values()]


def retry_failed(session: Session, now: datetime, ids: Collection[str] = ()) -> int:
    """Queue the given failed messages again, or all of them. Returns how many."""
    query = select(DeliveryRow).where(DeliveryRow.state == "failed")
    rows = [row for row in session.exec(query).all() if not ids or row.id in ids]
    for row in rows:
        # What followed goes again too, or the receiver would be left with a stale last word.
        session.exec(
            update(DeliveryRow)
            .where(
                col(DeliveryRow.alert_id) == row.alert_id,
                col(DeliveryRow.channel) == row.channel,
                col(DeliveryRow.sequence) >= row.sequence,
                col(DeliveryRow.state).in_(("failed", "delivered")),
            )
            .values(state="pending", next_attempt_at=now, throttled=False, finished_at=None)
        )
    return len(rows)
