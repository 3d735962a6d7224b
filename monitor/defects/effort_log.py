"""The log of test effort: a table of dates and hours."""

from datetime import UTC
from functools import lru_cache
from pathlib import Path

from monitor.common.errors import InputError
from monitor.defects.schedules import day_number
from monitor.defects.tables.dates import read_dates
from monitor.defects.tables.loading import read_bytes, read_table
from monitor.defects.tables.numbers import read_numbers
from monitor.defects.tables.table import Layout
from monitor.defects.vocabulary import terms, words

_DATE = terms("date, day, datum, spent on, work date")
_HOURS = terms("hours, effort, test hours, effort hours, hours spent, stunden")


def read_effort_log(path: Path) -> tuple[int, tuple[float, ...]]:
    """The number of the first logged day, and the hours of each day from then on."""
    return _parse(str(path), read_bytes(path))


def _columns(header: list[str]) -> list[int]:
    headings = [words(heading) for heading in header]
    found = [
        [i for i, heading in enumerate(headings) if heading in names] for names in (_DATE, _HOURS)
    ]
    return [columns[0] for columns in found] if all(found) else []


@lru_cache(maxsize=32)
def _parse(name: str, content: bytes) -> tuple[int, tuple[float, ...]]:
    layout = Layout(_columns, "an effort log needs the columns date and hours")
    table = read_table(name, content, layout)
    date_column, hours_column = _columns(table.header)
    moments, _ = read_dates(table, date_column, UTC, advice="write the dates like 2026-12-21")
    hours_by_day: dict[int, float] = {}
    for moment, hours in zip(moments, read_numbers(table, hours_column).tolist(), strict=True):
        day = day_number(moment.date())
        hours_by_day[day] = hours_by_day.get(day, 0.0) + hours
    if not any(hours_by_day.values()):
        raise InputError(f"{name}: the effort log holds no hours yet")
    days = range(min(hours_by_day), max(hours_by_day) + 1)
    return days.start, tuple(hours_by_day.get(day, 0.0) for day in days)
