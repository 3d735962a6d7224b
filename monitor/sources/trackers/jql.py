"""Building Jira queries."""

import re
from datetime import datetime

_QUOTED = r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\\."""
_QUOTED_OR_ORDER_BY = re.compile(rf"{_QUOTED}|(?P<order>\border\s+by\b)", re.IGNORECASE)


def literal(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def without_quoted(jql: str) -> str:
    return re.sub(_QUOTED, " ", jql)


def without_order(jql: str) -> str:
    for match in _QUOTED_OR_ORDER_BY.finditer(jql):
        if match["order"]:
            return jql[: match.start()].strip()
    return jql.strip()


def at_or_after(field: str, when: datetime) -> str:
    # A quoted date would be read to the minute, in the time zone of the token's account.
    return f"{field} >= {int(when.timestamp()) * 1000}"


def oldest_first(*clauses: str) -> str:
    return " AND ".join(filter(None, clauses)) + " ORDER BY created ASC, key ASC"
