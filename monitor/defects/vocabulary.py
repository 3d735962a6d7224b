"""What trackers' own words mean, in the languages their defaults ship in."""

import re
import unicodedata
from functools import lru_cache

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


DEFECT_WORDS = terms(
    "bug, bugs, bugfix, defect, defects, fault, failure, error, incident, regression, crash,"
    "problem, vulnerability, fehler, störung, anomalie, bogue, errores, defecto, defeito, erro,"
    "errore, segnalazione, fout, błąd, ошибка, дефект,"
    "バグ, 不具合, 错误, 缺陷, 故障, 버그, 결함"
)
# GitLab and the Basic process of Azure DevOps give every report the same type.
NEUTRAL_TYPES = terms("issue, ticket, none,")
OTHER_WORK = terms(
    "enhancement, enhancements, feature, features, feature request, new feature, improvement,"
    "suggestion, proposal, idea, wish, wishlist, question, support, discussion, documentation,"
    "docs, task, chore, epic, story, user story, refactor, refactoring, maintenance, cleanup,"
    "tech debt, technical debt, announcement, dependencies"
)
DUPLICATE = terms(
    "duplicate, duplicated, duplicates, dup, dupe, duplikat, doppelt, doublon, dupliqué,"
    "duplicado, duplicada, duplicato, дубликат, 重複, 重复"
)
REJECTED = terms(
    "invalid, rejected, declined, not planned, removed, moved, cancelled, canceled, abandoned,"
    "withdrawn, obsolete, spam, wontfix, wont fix, will not fix, wontdo, wont do, notabug,"
    "not a bug, not bug, not a defect, not a problem, not an issue, not our bug, notourbug,"
    "as designed, by design, works as designed, working as designed, works as intended,"
    "working as intended, works as expected, expected behavior, expected behaviour, user error,"
    "worksforme, works for me, cannot reproduce, cant reproduce, could not reproduce,"
    "unable to reproduce, not reproducible, unreproducible, no repro, not repro, incomplete,"
    "insufficient data, information provided, no change required, copied to backlog,"
    "abgewiesen, abgelehnt,"
    "ungültig, kein fehler, nicht reproduzierbar, wird nicht behoben, rejeté, rechazada,"
    "rechazado, rejeitada, rejeitado, rifiutato, afgewezen, odrzucony, отклонена, 却下, 已拒绝"
)
NO_RESOLUTION = terms("unresolved, none, null, nicht erledigt, non résolu, sin resolver,")
OPEN_STATUSES = terms(
    "open, opened, new, reopened, unconfirmed, confirmed, assigned, active, approved, committed,"
    "proposed, to do, in progress, feedback, needinfo, neu, offen, in bearbeitung"
)
CLOSED_STATUSES = (
    DUPLICATE
    | REJECTED
    | terms(
        "closed, resolved, done, fixed, verified, completed, released, merged, erledigt, gelöst,"
        "geschlossen, fertig, behoben, fermé, résolu, terminé, cerrada, cerrado, resuelta,"
        "resuelto, fechada, resolvida, chiuso, risolto, gesloten, opgelost, zamknięty,"
        "rozwiązany, закрыта, решена, 終了, 解決, 已关闭, 已解决"
    )
)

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
