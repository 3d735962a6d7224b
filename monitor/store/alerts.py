"""Recording an alert together with the messages that it owes."""

from collections.abc import Sequence
from datetime import datetime
from uuid import uuid4

from sqlmodel import Session, col, select

from monitor.alerts.events import AlertEvent, Notification
from monitor.store.tables import AlertRow, DeliveryRow, ProjectRow


def record_event(
    session: Session,
    project: ProjectRow,
    event: AlertEvent,
    channels: Sequence[str],
    page_url: str | None,
    now: datetime,
) -> None:
    alert = session.exec(
        select(AlertRow).where(AlertRow.project_id == project.id, AlertRow.key == event.key)
    ).first() or AlertRow(
        id=uuid4().hex,
        project_id=project.id,
        key=event.key,
        kind=event.kind,
        status=event.status,
        announced=False,
        started_at=event.started_at,
        firing_event=event.model_dump_json(),
    )
    alert.status = event.status
    if event.status == "resolved":
        alert.ended_at = event.ended_at or now
        alert.resolved_event = event.model_dump_json()
        # Exactly those who were told that it began are told that it ended.
        channels = _channels_told(session, alert.id)
    elif not event.announce:
        channels = []
    elif not event.reminder:
        alert.announced = True
        alert.firing_event = event.model_dump_json()
    else:
        # A channel that is down should not come back to a pile of reminders.
        waiting = _channels_told(session, alert.id, ("pending", "held"))
        channels = [name for name in _channels_told(session, alert.id) if name not in waiting]
    session.add(alert)
    session.flush()

    for channel in channels:
        notification = Notification(
            id=f"msg_{uuid4().hex}",
            alert_id=alert.id,
            project=project.name,
            timestamp=now,
            page_url=page_url,
            event=event,
        )
        session.add(
            DeliveryRow(
                id=notification.id,
                alert_id=alert.id,
                channel=channel,
                status=event.status,
                reminder=event.reminder,
                notification=notification.model_dump_json(),
                created_at=now,
                next_attempt_at=now,
            )
        )
    session.flush()


def _channels_told(session: Session, alert_id: str, states: Sequence[str] = ()) -> list[str]:
    query = select(DeliveryRow.channel).where(DeliveryRow.alert_id == alert_id).distinct()
    if states:
        query = query.where(col(DeliveryRow.state).in_(states))
    return sorted(session.exec(query))
