"""Defects from the rows of an export."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, tzinfo
from functools import cache

from monitor.common.errors import InputError
from monitor.common.wording import quantity
from monitor.defects import vocabulary
from monitor.defects.counting import COMMON_FIELDS, filter_key
from monitor.defects.defect import Defect
from monitor.defects.tables.dates import DateReader, read_dates
from monitor.defects.tables.table import VALUE_SEPARATOR, Table, listed
from monitor.defects.vocabulary import meaning, words
from monitor.sources.files.headings import Roles, plain_heading

_LONGEST_TEXT = 500
_CLOCK = re.compile(r"\d\d?:\d\d")
_PULL_REQUEST_URL = re.compile(r"/(?:pull|merge_requests)/\d+/?$")
_PULL_REQUEST_TYPES = vocabulary.terms("pull request, pullrequest, pr, merge request")
_NO = vocabulary.terms("false, no, 0, none, null, nan,")
# What a spreadsheet makes of a long number, losing the digits that told ids apart.
_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d+")
_ROLE_OF_FIELD = {"label": "labels", "version": "versions", "component": "components", "key": "id"}


class ExportReader:
    """Turns a table into defects, a column at a time."""

    def __init__(
        self,
        table: Table,
        roles: Roles,
        created: int,
        zone: tzinfo,
        stamp_zone: tzinfo,
        date_format: str | None,
    ) -> None:
        self._table, self._roles, self._date_format = table, roles, date_format
        self._created_column = created
        self._zone = zone
        """Dates with no time are the project's own days."""
        self._stamp_zone = stamp_zone

    def defects(self, filters: tuple[str, ...]) -> list[Defect]:
        created, date_only = self._created(self._created_column)
        urls = self._urls()
        types, statuses = self._texts("type"), self._texts("status")
        resolutions = [
            "" if words(text) in vocabulary.NO_RESOLUTION else text
            for text in self._texts("resolution")
        ]
        closed = self._moments("closed")
        is_open = list(
            map(cache(self._is_open), statuses, resolutions, map(bool, self._texts("closed")))
        )
        columns = {
            "id": self._ids(created),
            "created": created,
            "date_only": date_only,
            "key": [f"#{key}" if key.isdecimal() else key for key in self._texts("key")],
            "title": self._texts("title"),
            "url": urls,
            "type": types,
            "status": statuses,
            "resolution": resolutions,
            "severity": self._texts("severity"),
            "priority": self._texts("priority"),
            "labels": self._lists("labels"),
            "versions": self._lists("versions"),
            "components": self._lists("components"),
            "is_open": is_open,
            # Some exports fill the date of resolution for open reports too.
            "closed": [
                None if still else when for still, when in zip(is_open, closed, strict=True)
            ],
            "pull_request": self._pull_requests(types, urls),
            "fields": filtered_fields(self._table, filters, self._common_fields()),
        }
        return [
            Defect(**dict(zip(columns, row, strict=True)))
            for row in zip(*columns.values(), strict=True)
        ]

    def updated(self) -> list[datetime | None]:
        return self._moments("updated")

    def _common_fields(self) -> list[str]:
        return [name for name in COMMON_FIELDS if _ROLE_OF_FIELD.get(name, name) in self._roles]

    def _texts(self, role: str) -> list[str]:
        if (index := self._roles.first(role)) is None:
            return [""] * len(self._table.rows)
        return list(map(cache(clean), self._table.column(index)))

    def _lists(self, role: str) -> list[tuple[str, ...]]:
        return _values(self._table, self._roles.columns.get(role, []), _pieces)

    def _zone_of(self, index: int) -> tzinfo:
        return UTC if "utc" in words(self._table.header[index]).split() else self._stamp_zone

    def _related(self) -> list[int]:
        return [
            self._roles.columns[role][0] for role in ("updated", "closed") if role in self._roles
        ]

    def _created(self, index: int) -> tuple[list[datetime], list[bool]]:
        self._join_time_of_day(index)
        moments, date_only = read_dates(
            self._table, index, self._zone_of(index), self._date_format, self._related()
        )
        return [
            moment.replace(tzinfo=self._zone) if is_day else moment
            for moment, is_day in zip(moments, date_only, strict=True)
        ], date_only

    def _join_time_of_day(self, index: int) -> None:
        """Hand-kept logs often have the date in one column and the time in another."""
        clock = self._roles.first("time")
        if clock is None or clock == index:
            return
        for row in self._table.rows:
            if (
                max(clock, index) < len(row)
                and _CLOCK.match(row[clock].strip())
                and ":" not in row[index]
            ):
                row[index] = f"{row[index].strip()} {row[clock].strip()}"

    def _moments(self, role: str) -> list[datetime | None]:
        """Dates that the series does not rest on, so that an unreadable one is only noted."""
        table = self._table
        if (index := self._roles.first(role)) is None:
            return [None] * len(table.rows)
        reader = DateReader(table, self._created_column, self._date_format, self._related())
        zone, cells = self._zone_of(index), table.column(index)
        try:
            stamps = [reader.read(cell) if cell else None for cell in cells]
        except InputError:
            stamps = [None] * len(cells)
        unread = sum(
            stamp is None and words(cell) not in _NO
            for cell, stamp in zip(cells, stamps, strict=True)
        )
        if unread:
            table.notes.append(
                f"Ignored {table.header[index]} in {quantity(unread, 'row')}, where it is no date."
            )
        return [stamp and stamp[0].replace(tzinfo=stamp[0].tzinfo or zone) for stamp in stamps]

    def _ids(self, created: list[datetime]) -> list[str]:
        """A row with no id is known by its time, which survives sorting and appending."""
        seen: Counter[datetime] = Counter()
        ids = []
        for written, key, moment in zip(
            self._texts("id"), self._texts("key"), created, strict=True
        ):
            if (written := written or key) and not _ROUNDED_ID.fullmatch(written):
                ids.append(written.removesuffix(".0"))
                continue
            seen[moment] += 1
            stamp = moment.replace(tzinfo=None).isoformat()
            ids.append(stamp if seen[moment] == 1 else f"{stamp}/{seen[moment]}")
        return ids

    def _urls(self) -> list[str]:
        # Bugzilla's URL is whatever the reporter typed, not the address of the bug.
        is_bugzilla = "bug id" in map(words, self._table.header) and "url" not in self._roles.chosen
        return [
            url if not is_bugzilla and url.startswith(("https://", "http://")) else ""
            for url in self._texts("url")
        ]

    def _pull_requests(self, types: list[str], urls: list[str]) -> list[bool]:
        return [
            words(flag) not in _NO
            or words(kind) in _PULL_REQUEST_TYPES
            or bool(url and _PULL_REQUEST_URL.search(url))
            for flag, kind, url in zip(self._texts("pull_request"), types, urls, strict=True)
        ]

    def _is_open(self, status: str, resolution: str, has_closing_date: bool) -> bool | None:
        if meaning(status) in vocabulary.OPEN_STATUSES:
            return True
        if meaning(status) in vocabulary.CLOSED_STATUSES:
            return False
        # Azure DevOps gives a reason for every state, open ones too.
        index = self._roles.first("resolution")
        if index is not None and plain_heading(self._table.header[index]) != "reason":
            return not resolution
        if "closed" in self._roles:
            return not has_closing_date
        return True if status else None


def clean(text: str) -> str:
    """One line of printable text, of a length fit to store."""
    if not text.isprintable():
        text = " ".join(re.sub(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f-\x9f]", "", text).split())
    return text[:_LONGEST_TEXT]


def _pieces(cell: str) -> Iterator[str]:
    return (clean(piece.strip()) for piece in re.split(f"[,;{VALUE_SEPARATOR}]", cell))


def _whole_and_pieces(cell: str) -> Iterator[str]:
    yield from (clean(value.strip()) for value in cell.split(VALUE_SEPARATOR))
    yield from _pieces(cell)


def _values(
    table: Table, indices: list[int], split: Callable[[str], Iterator[str]]
) -> list[tuple[str, ...]]:
    """Each row's distinct values over some columns."""

    @cache
    def values(*cells: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(value for cell in cells for value in split(cell) if value))

    if not indices:
        return [()] * len(table.rows)
    return list(map(values, *map(table.column, indices)))


def filtered_fields(
    table: Table, filters: tuple[str, ...], common: list[str]
) -> list[dict[str, tuple[str, ...]]]:
    """For each row, its values in the file's own columns that the filters name."""
    fields: list[dict[str, tuple[str, ...]]] = [{} for _ in table.rows]
    for column in map(filter_key, filters):
        indices = [
            index
            for index, heading in enumerate(table.header)
            if column in (filter_key(heading), filter_key(plain_heading(heading)))
        ]
        if indices:
            for row, values in zip(fields, _values(table, indices, _whole_and_pieces), strict=True):
                row[column] = values
        elif column not in common and table.header:
            others = [name for name in common if name not in map(filter_key, table.header)]
            raise InputError(
                f"{table.name} has no column {column!r} to filter on. "
                f"It has: {listed([*others, *table.header], most=60)}"
            )
    return fields
