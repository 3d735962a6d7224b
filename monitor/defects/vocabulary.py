"""What trackers' own words mean."""

import re
import unicodedata
from functools import lru_cache

from monitor.defects.languages import Part, in_any_language

_APOSTROPHES = re.compile("['\u2019`]")
_WORD = re.compile(r"[^\W_]+")


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Text without the differences of letter case, width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Folded text without punctuation: `Won't_Fix!` gives `wont fix`."""
    return " ".join(_WORD.findall(_APOSTROPHES.sub("", fold(text))))


def terms(listing: str) -> frozenset[str]:
    return frozenset(words(term) for term in listing.split(","))


def translated(name: str, part: Part = "words") -> frozenset[str]:
    return frozenset(map(words, in_any_language(part, name)))


DEFECT_WORDS = translated("defect")
# GitLab and the Basic process of Azure DevOps give every report the same type.
NEUTRAL_TYPES = terms("issue, ticket, none, nan") | {""}
OTHER_WORK = translated("other_work")
DUPLICATE = translated("duplicate")
REJECTED = translated("rejected")
NO_RESOLUTION = translated("unresolved") | {""}
OPEN_STATUSES = translated("open")
CLOSED_STATUSES = translated("closed") | DUPLICATE | REJECTED

_SCOPES = terms(
    "type, kind, t, c, category, is, issue, resolution, r, status, state, closed, triage"
)


@lru_cache(maxsize=4096)
def meaning(text: str) -> str:
    """The words of a label or status without its scope: `kind/feature` gives `feature`."""
    scope, _, rest = words(text).partition(" ")
    return rest if rest and scope in _SCOPES else words(text)


@lru_cache(maxsize=4096)
def names_a_defect(text: str) -> bool:
    """True for `Bug`, `Production Defect` and `type::bug`; false for `Not a bug`."""
    parts = words(text).split()
    return not DEFECT_WORDS.isdisjoint(parts) and {"not", "no", "non", "kein"}.isdisjoint(parts)
