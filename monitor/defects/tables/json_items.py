"""JSON and JSON Lines, as a list of items and as a table."""

import json
import re
from functools import cached_property
from itertools import chain
from typing import Any

from monitor.common.errors import InputError
from monitor.defects.tables.table import (
    MAX_ROWS,
    VALUE_SEPARATOR,
    Item,
    Table,
    listed,
    too_many_rows,
)

_START = re.compile(r'\s*(?:\{\s*(?:"|\}|$)|\[\s*(?:[\[\]{"\d]|$))')
_SPACE = re.compile(r"\s*")
_LAST_WORD = re.compile(r"[\w.+\\-]*\s*")
_LIST_KEYS = (
    "issues",
    "bugs",
    "value",
    "items",
    "workItems",
    "defects",
    "nodes",
    "edges",
    "results",
    "data",
)
_NAME_KEYS = ("name", "title", "value", "login", "displayName", "username", "key", "nodes")
_MAX_KEYS = 2_000


def is_json(name: str, text: str) -> bool:
    named = name.lower().endswith((".json", ".jsonl", ".ndjson"))
    return bool(_START.match(text) or (named and text.strip()))


def read_json(name: str, text: str) -> Table:
    """The items of one document, of one document a line, or of pages written one after another."""
    decoder = json.JSONDecoder(strict=False)
    items: list[Any] = []
    position = promised = 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            cut = error.msg.startswith("Unterminated") or _LAST_WORD.fullmatch(text, error.pos)
            raise InputError(
                f"{name}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
                + ("; the file looks half written" if cut else "")
            ) from None
        except (RecursionError, ValueError):
            raise InputError(
                f"{name}: the JSON is nested too deeply or has a huge number"
            ) from None
        items += _unwrap(document)
        promised = max(promised, _total(document))
        if len(items) > MAX_ROWS:
            raise too_many_rows(name)
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise InputError(f"{name}, item {number}: expected an object with named fields")
    table = _as_table(name, [item["node"] if _is_edge(item) else item for item in items])
    if promised > len(items):
        table.notes.append(
            f"The file holds only {len(items):,} of the {promised:,} items that the query found."
        )
    return table


def _total(document: Any) -> int:
    """How many items a page says there are in all."""
    total = document.get("total", document.get("total_count")) if _wrapped(document) else None
    return total if isinstance(total, int) else 0


def _unwrap(document: Any) -> list[Any]:
    if isinstance(document, list):
        pages = all(isinstance(page, list) or _wrapped(page) is not None for page in document)
        if not pages:
            return document
        return [
            item
            for page in document
            for item in (page if isinstance(page, list) else _wrapped(page) or [])
        ]
    if (items := _wrapped(document)) is not None:
        return items
    if (
        isinstance(document, dict)
        and document
        and all(isinstance(v, list) for v in document.values())
    ):
        columns = list(document.values())
        if len(columns) == 1 and all(isinstance(item, dict) for item in columns[0]):
            return list(columns[0])
        if len(set(map(len, columns))) == 1:
            return [dict(zip(document, row, strict=True)) for row in zip(*columns, strict=True)]
    return [document]


def _wrapped(document: Any, depth: int = 0) -> list[Any] | None:
    """The list within a reply such as `{"total": 2, "issues": [...]}`."""
    if not isinstance(document, dict) or "id" in document:
        return None
    for key in _LIST_KEYS:
        if isinstance(document.get(key), list):
            return list(document[key])
    # GraphQL answers with `{"data": {"repository": {"issues": {"nodes": [...]}}}}`.
    if len(document) == 1 and depth < 5:
        return _wrapped(next(iter(document.values())), depth + 1)
    return None


def _is_edge(item: Item) -> bool:
    return isinstance(item.get("node"), dict)


def flatten(item: Item) -> Item:
    """Jira and Azure DevOps keep most of an item under `fields`."""
    return {**item, **item["fields"]} if isinstance(item.get("fields"), dict) else item


def as_text(value: Any, depth: int = 0) -> str:
    """A value as a cell: an object by its name, a list by its values."""
    if isinstance(value, str):
        # JSON can spell half a surrogate pair, which no database or terminal accepts.
        return value if value.isascii() else value.encode(errors="replace").decode()
    if value is None or depth > 3:
        return ""
    if isinstance(value, list):
        return VALUE_SEPARATOR.join(as_text(element, depth + 1) for element in value)
    if isinstance(value, dict):
        key = next((key for key in _NAME_KEYS if key in value), None)
        return as_text(value[key], depth + 1) if key else "true" if value else ""
    return str(value).lower().removesuffix(".0")


class _ItemTable(Table):
    """Most fields of an item are never looked at, so they become cells only when asked for."""

    @cached_property
    def _flat(self) -> list[Item]:
        return list(map(flatten, self.items))

    @cached_property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(chain.from_iterable(self._flat)))

    def _cells(self, index: int) -> list[str]:
        key = self.keys[index]
        return [as_text(item.get(key)) for item in self._flat]


def _as_table(name: str, items: list[Item]) -> Table:
    numbers = list(range(1, len(items) + 1))
    table = _ItemTable(name, [], [], numbers, decimal_mark=".", row_noun="item", items=items)
    table.header = list(map(as_text, table.keys))
    if len(table.header) > _MAX_KEYS:
        raise InputError(
            f"{name} has more than {_MAX_KEYS:,} different fields: {listed(table.header, 5)}"
        )
    return table
