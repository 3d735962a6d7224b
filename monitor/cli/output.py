"""Printing, such that users' text can neither steer the terminal nor be read as markup."""

import json
import sys
from collections.abc import Iterable, Mapping
from datetime import datetime

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from monitor.common.wording import printable

_WIDTH_OF_A_PIPE = 120


def console(*, stderr: bool = False) -> Console:
    on_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(
        stderr=stderr,
        markup=False,
        emoji=False,
        highlight=False,
        width=None if on_terminal else _WIDTH_OF_A_PIPE,
    )


def plain(text: str, style: str = "") -> Text:
    return Text(printable(text), style=style)


def say(text: str, style: str = "", *, stderr: bool = False) -> None:
    """One line, left unwrapped so that it can be searched for and copied."""
    console(stderr=stderr).print(plain(text, style), soft_wrap=True)


def complain(error: Exception | str) -> None:
    say(f"error: {error}", "red", stderr=True)


def print_json(value: Mapping[str, object]) -> None:
    """One object on one line, in strict JSON."""
    print(json.dumps(value, allow_nan=False), flush=True)


def table(
    headings: Iterable[str], rows: Iterable[Iterable[str | Text]], numeric: Iterable[str] = ()
) -> Table:
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        drawn.add_column(
            heading, justify="right" if heading in numeric else "left", overflow="fold"
        )
    for row in rows:
        drawn.add_row(*(cell if isinstance(cell, Text) else plain(cell) for cell in row))
    return drawn


def moment(value: datetime) -> str:
    return f"{value:%Y-%m-%d %H:%M %Z}"
