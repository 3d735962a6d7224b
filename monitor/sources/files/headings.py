"""Which column holds what, by the headings that trackers and reliability tools use."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from monitor.common.records import Settings
from monitor.defects.vocabulary import fold, words

# For each role the likeliest heading comes first. Spaces and punctuation do not matter.
_HEADINGS = {
    "created": "created, created at, created on, created date, date created, creation time,"
    "creation date, creation ts, created time, create date, create time, opened, opendate,"
    "opened at, opened on, date opened, date submitted, submitted, submitted on, reported,"
    "reported at, reported on, reported date, date reported, detected, detected on date,"
    "date found, found on, first seen, angelegt, erstellt, erstellt am, erstellungsdatum, créé,"
    "création, date de création, creado, creada, fecha de creación, criado, criado em, creato,"
    "aangemaakt, aangemaakt op, data utworzenia, utworzono, создано, 作成日, 创建于, 创建日期,"
    "已创建, 创建时间, 생성일",
    "date": "timestamp, datetime, date, datum, failure date",
    "id": "issue id, bug id, defect id, id, #, vorgangs id, work item id, ticket id, number,"
    "issue number, iid, issue key, key, vorgangsschlüssel, ticket, no, nr",
    "key": "issue key, key, vorgangsschlüssel, iid, number, issue number",
    "title": "summary, title, subject, short desc, zusammenfassung, thema, titel, sujet, résumé,"
    "asunto, resumen, título, oggetto, onderwerp, temat, тема, 題名, 主题, 概要",
    "url": "html url, web url, url, link, permalink",
    "type": "issue type, work item type, tracker, bug type, type, vorgangstyp, typ,"
    "type de ticket, tipo de incidencia, tipo, typ zagadnienia, трекер, トラッカー, 跟踪, 问题类型",
    "status": "status, bug status, state, statut, état, estado, situação, stato, статус,"
    "ステータス, 状态",
    "resolution": "resolution, state reason, resolved reason, reason, lösung, résolution,"
    "resolución, resolução, 解决结果",
    "severity": "severity, bug severity, schweregrad, sévérité, gravité, severidad",
    "priority": "priority, priorität, priorité, prioridad, prioridade, priorità, prioriteit,"
    "priorytet, приоритет, 優先度, 优先级",
    "labels": "labels, label, tags, keywords, stichwörter, étiquettes, etiquetas",
    "versions": "affects version/s, affects versions, affects version, affected version, version,"
    "versions, found in, betrifft version(en), target version, fixed version, zielversion,"
    "version cible, milestone",
    "components": "component/s, components, component, komponente(n), komponente, category,"
    "kategorie, catégorie, categoría, area path",
    "closed": "resolved, closed, closed at, closed on, closed date, date closed, resolved at,"
    "resolved date, resolution date, last resolved, geschlossen am, erledigt, fermé, cerrada",
    "updated": "updated, updated at, updated on, changed, changed date, last change time,"
    "aktualisiert, mis à jour, actualizado",
    "pull_request": "pull request, is pull request, is pr, merged at, head ref name, source branch",
    "time": "time, ft, t, failure time, failure times, cumulative time, time of failure, zeit,"
    "week, weeks, day, days, hour, hours, period",
    "interval": "interval, intervals, if, tbf, time between failures, interfailure time,"
    "inter failure times, intervall",
    "count": "count, counts, fc, failure count, failures, faults, defects, bugs, anzahl",
    "cumulative": "cumulative, cfc, cumulative failures, cumulative count,"
    "cumulative failure count, cumulative faults, cumulative defects",
    "order": "fn, failure number, failure no, failure",
}
SERIES_ROLES = ("time", "interval", "count", "cumulative")

_CUSTOM_FIELD = re.compile(r"(?:custom field|benutzerdefiniertes feld) \((.*)\)")
_AZURE_PREFIX = re.compile(r"^(?:system|microsoft\.vsts\.\w+)\.")
_UNIT_SUFFIX = re.compile(
    r"(?<=.)\s*(?:[(\[][^()\[\]]*[)\]]"
    r"|[_ ](?:in )?(?:utc|s|sec|seconds|min|minutes|h|hours|days|weeks))$"
)


def _squeeze(heading: str) -> str:
    return words(heading).replace(" ", "") or heading.strip()


def _meanings() -> dict[str, list[tuple[str, int]]]:
    meanings: dict[str, list[tuple[str, int]]] = {}
    for role, headings in _HEADINGS.items():
        for rank, heading in enumerate(headings.split(",")):
            meanings.setdefault(_squeeze(heading), []).append((role, rank))
    return meanings


_MEANINGS = _meanings()


class Columns(Settings):
    """The heading of each column that is not recognised by itself."""

    id: str | None = None
    created: str | None = None
    title: str | None = None
    url: str | None = None
    type: str | None = None
    status: str | None = None
    resolution: str | None = None
    severity: str | None = None
    priority: str | None = None
    labels: str | None = None
    versions: str | None = None
    components: str | None = None
    closed: str | None = None
    time: str | None = None
    interval: str | None = None
    count: str | None = None
    cumulative: str | None = None

    @property
    def named(self) -> dict[str, str]:
        return {role: heading for role, heading in self if heading is not None}


def plain_heading(heading: str) -> str:
    """`Custom field (Severity)` and `Microsoft.VSTS.Common.Severity` both give `severity`."""
    custom = _CUSTOM_FIELD.fullmatch(fold(heading))
    return custom[1] if custom else _AZURE_PREFIX.sub("", fold(heading))


@lru_cache(maxsize=4096)
def _roles_of(heading: str) -> list[tuple[str, int]]:
    if len(heading) > 80:
        return []
    plain = plain_heading(heading)
    found = _MEANINGS.get(_squeeze(plain)) or _MEANINGS.get(
        _squeeze(_UNIT_SUFFIX.sub("", plain)), []
    )
    if fold(heading).endswith(f"({plain})"):
        # Sites give custom fields any name; only this one is safe to take at its word.
        return [(role, rank + 100) for role, rank in found if role == "severity"]
    return found


@dataclass(frozen=True)
class Roles:
    """The columns of each role. Jira repeats a heading for each value of a field."""

    columns: dict[str, list[int]] = field(default_factory=dict)
    chosen: frozenset[str] = frozenset()
    """The roles that the user assigned."""

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def first(self, *roles: str) -> int | None:
        return next((self.columns[role][0] for role in roles if role in self), None)

    @property
    def usable(self) -> list[int]:
        """The recognised columns, that of the time first; none unless they give failure data."""
        order = ("created", "time", "interval", "date", "count", "cumulative")
        key = self.first(*[role for role in order if role in self.chosen], *order)
        # An export that lacks its dates is no series, even if it has a column of hours.
        undated_export = (
            "title" in self and "status" in self and self.first("created", "date") is None
        )
        if key is None or (undated_export and not self.chosen):
            return []
        return list(dict.fromkeys([key, *(columns[0] for columns in self.columns.values())]))


def find_roles(header: list[str], columns: Columns) -> Roles:
    ranked: dict[str, dict[int, list[int]]] = {}
    named = {role: fold(heading) for role, heading in columns.named.items()}
    for index, heading in enumerate(header):
        chosen = [(role, -1) for role, wanted in named.items() if wanted == fold(heading)]
        for role, rank in chosen or _roles_of(heading):
            if rank < 0 or role not in named:
                # Labels, tags and keywords all count as labels.
                shared = role == "labels" and rank >= 0
                ranked.setdefault(role, {}).setdefault(0 if shared else rank, []).append(index)
    return Roles({role: ranks[min(ranks)] for role, ranks in ranked.items()}, frozenset(named))
