"""The word lists of `languages.toml`."""

import tomllib
from importlib.resources import files
from typing import Literal

Part = Literal["headings", "words"]

_LANGUAGES: dict[str, dict[Part, dict[str, str]]] = tomllib.loads(
    files("monitor.defects").joinpath("languages.toml").read_text(encoding="utf-8")
)
ROLES = tuple(_LANGUAGES["english"]["headings"])


def by_language(part: Part, name: str) -> list[list[str]]:
    """One list for each language that has the entry, English first."""
    listings = [language.get(part, {}).get(name) for language in _LANGUAGES.values()]
    return [[word.strip() for word in listing.split(",")] for listing in listings if listing]


def in_any_language(part: Part, name: str) -> list[str]:
    return [word for listing in by_language(part, name) for word in listing]
