"""Backup and retention."""

import os
import sqlite3
import tempfile
from contextlib import closing
from datetime import datetime
from pathlib import Path

from sqlalchemy import delete, func
from sqlmodel import Session, col, select

from monitor.common.errors import InputError
from monitor.store.database import Database
from monitor.store.tables import AlertRow, AssessmentRow, DeliveryRow, SilenceRow

_BATCH = 500


def back_up(database: Database, target: Path) -> None:
    """A consistent copy, even of a database in use. `target` appears whole or not at all."""
    if database.file is None:
        raise InputError("backup is for SQLite; back PostgreSQL up with pg_dump")
    if target.exists():
        raise InputError(f"{target} already exists; a backup never replaces a file")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".backup-") as folder:
            partial = Path(folder) / "copy.db"
            with database.explained():
                _copy(database.file, partial)
            with partial.open("r+b") as written:
                os.fsync(written.fileno())
            partial.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None


def _copy(source: Path, target: Path) -> None:
    if not source.exists():
        raise InputError(f"{source} does not exist yet")
    with closing(sqlite3.connect(source)) as live, closing(sqlite3.connect(target)) as copy:
        live.backup(copy)
        if copy.execute("PRAGMA integrity_check").fetchone() != ("ok",):
            raise sqlite3.DatabaseError("the copy failed SQLite's integrity check")


def prune(session: Session, before: datetime) -> None:
    """Drop old assessments, alerts and silences. Defects, chart points and what is owed stay."""
    latest = select(func.max(AssessmentRow.id)).group_by(col(AssessmentRow.project_id))
    session.exec(
        delete(AssessmentRow).where(
            col(AssessmentRow.assessed_at) < before, col(AssessmentRow.id).not_in(latest)
        )
    )
    unsent = select(DeliveryRow.alert_id).where(
        col(DeliveryRow.state).in_(("pending", "held", "failed"))
    )
    over = session.exec(
        select(AlertRow.id).where(col(AlertRow.ended_at) < before, col(AlertRow.id).not_in(unsent))
    ).all()
    for start in range(0, len(over), _BATCH):
        batch = over[start : start + _BATCH]
        session.exec(delete(DeliveryRow).where(col(DeliveryRow.alert_id).in_(batch)))
        session.exec(delete(AlertRow).where(col(AlertRow.id).in_(batch)))
    session.exec(delete(SilenceRow).where(col(SilenceRow.ends_at) < before))
