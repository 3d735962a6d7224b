"""A column of dates, with the order of day and month decided from all of it."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import chain

from monitor.defects.tables.stamps import Clock, Day, split_stamp
from monitor.defects.tables.table import Table

YEARS = range(1950, 2200)
ORDERS = ("day-first", "month-first")

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:|$)|(?:19|20)\d{6}(?:T|$)")
_NUMBER = re.compile(r"\d{5}(?:[.,]\d+)?|\d{9,10}(?:[.,]\d+)?|\d{12,13}")
_EXCEL_DAY_ZERO = datetime(1899, 12, 30)  # noqa: DTZ001 (a spreadsheet's clock has no zone)
_ADVICE = "set `date_format` to day-first, month-first or a pattern such as %d/%m/%Y %H:%M"

Stamp = tuple[datetime, bool]
"""A moment, with a zone only if the text named one, and whether it had no time of day."""


def read_dates(
    table: Table,
    index: int,
    zone: tzinfo,
    date_format: str | None = None,
    related: Iterable[int] = (),
    advice: str = _ADVICE,
) -> tuple[list[datetime], list[bool]]:
    """Every row's moment, and whether it is only a date. `related` columns share the format."""
    cells = table.column(index)
    reader = DateReader(table, index, date_format, related, advice)
    moments, date_only = [], []
    zoned = False
    for position, cell in enumerate(cells):
        if (stamp := reader.read(cell)) is None:
            raise table.cell_error(position, index, f"which is not a date{reader.hint(cell)}")
        moment, no_time = stamp
        zoned = zoned or moment.tzinfo is not None
        moments.append(moment if moment.tzinfo else moment.replace(tzinfo=zone))
        date_only.append(no_time)
    # Databases and spreadsheets print a bare date with 00:00 after it.
    if (
        len(cells) >= 5
        and not zoned
        and not any(m.hour or m.minute or m.second or m.microsecond for m in moments)
    ):
        date_only = [True] * len(cells)
    return moments, date_only


class DateReader:
    """Reads the dates of one table, settling the order of day and month when it first matters."""

    def __init__(
        self,
        table: Table,
        index: int,
        date_format: str | None,
        related: Iterable[int] = (),
        advice: str = _ADVICE,
    ) -> None:
        self._table, self._index, self._related, self._advice = table, index, related, advice
        self._order = date_format if date_format in ORDERS else None
        self._pattern = None if self._order else date_format

    def read(self, text: str) -> Stamp | None:
        """None if the text is no date in the years we accept."""
        try:
            stamp = self._by_pattern(text) if self._pattern else self._by_shape(text)
        except (ValueError, OverflowError):
            return None
        return stamp if stamp and stamp[0].year in YEARS else None

    def hint(self, text: str) -> str:
        if self._pattern:
            return f" in the format {self._pattern}"
        if self._order and split_stamp(text):
            return f" when read {self._order}"
        return f" between {YEARS[0]} and {YEARS[-1]} in a known format; mend it, or {self._advice}"

    def _by_pattern(self, text: str) -> Stamp | None:
        pattern = self._pattern or ""
        try:
            moment = datetime.strptime(text, pattern)  # noqa: DTZ007 (the caller adds the zone)
        except ValueError:
            # A workbook's true dates arrive as ISO text, whatever they look like in Excel.
            return _iso(text) if _ISO.match(text) else None
        return moment, not re.search("%[HIXc]", pattern)

    def _by_shape(self, text: str) -> Stamp | None:
        if _ISO.match(text):
            try:
                return _iso(text)
            except ValueError:
                pass
        if _NUMBER.fullmatch(text):
            return _from_number(float(text.replace(",", ".")))
        if (parts := split_stamp(text)) is None:
            return None
        day, clock = parts
        order = day.order
        if order not in ORDERS:
            order = self._order = self._order or self._decide_order()
        return _moment(day, clock, order), clock is None

    def _decide_order(self) -> str:
        own = _numeric_days(self._table, self._index)
        self._refuse_year_first(own)
        related = (_numeric_days(self._table, index) for index in self._related)
        for days in chain([own], related):
            day_first = sum(day.first > 12 >= day.second for day in days)
            month_first = sum(day.second > 12 >= day.first for day in days)
            if day_first or month_first:
                # Rows that only fit the other order are then reported one by one.
                return "day-first" if day_first >= month_first else "month-first"
        if all(day.order == "." for day in own):
            return "day-first"
        for day, position in own.items():
            if day.first != day.second and max(day.first, day.second) <= 12:
                cause = f"and no row shows whether the day or the month comes first; {self._advice}"
                raise self._table.cell_error(position, self._index, cause)
        return "day-first"

    def _refuse_year_first(self, days: dict[Day, int]) -> None:
        """`26-12-21` may start with the year; it does if that end changes less than the other."""
        if not days or not all(day.short_year and 1 <= day.year % 100 <= 31 for day in days):
            return
        firsts, years = [day.first for day in days], [day.year for day in days]
        if max(day.second for day in days) <= 12 and max(firsts) - min(firsts) < max(years) - min(
            years
        ):
            cause = f"where the year may come first or last; {self._advice}"
            raise self._table.cell_error(next(iter(days.values())), self._index, cause)


def _numeric_days(table: Table, index: int) -> dict[Day, int]:
    """The column's days that do not show their order, each with its first position."""
    days: dict[Day, int] = {}
    for position, cell in enumerate(table.column(index)):
        if (parts := split_stamp(cell)) and parts[0].order not in ORDERS:
            days.setdefault(parts[0], position)
    return days


def _iso(text: str) -> Stamp:
    return datetime.fromisoformat(text), len(text) <= len("2026-12-21")


def _from_number(number: float) -> Stamp:
    """A spreadsheet's serial day, or Unix time in seconds or milliseconds."""
    if number < 100_000:
        return _EXCEL_DAY_ZERO + timedelta(seconds=round(number * 86_400)), number.is_integer()
    return datetime.fromtimestamp(number if number < 1e11 else number / 1000, UTC), False


def _moment(day: Day, clock: Clock | None, order: str) -> datetime:
    month, day_of_month = (day.second, day.first) if order == "day-first" else day[:2]
    return datetime(day.year, month, day_of_month, *(clock or ()))  # noqa: DTZ001
