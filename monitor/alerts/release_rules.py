"""`release-ready` and `release-at-risk`: bad news goes out at once, good news once it has held."""

from datetime import timedelta

from monitor.alerts.events import AlertEvent, AlertKind
from monitor.alerts.memory import Ledger, Mark
from monitor.stats.advice.records import Release
from monitor.stats.series import Series

_HOLD = timedelta(days=1)
_HOLD_SHARE_OF_HISTORY = 0.05
"""For a project that runs faster than the wall clock suggests, or has no dates."""
_SAFE_CHANCE = 0.7
"""The chance of making the planned date that ends a risk, which begins below one half."""


def decide_release(ledger: Ledger, series: Series, release: Release, announce: bool) -> None:
    firing = ledger.memory.firing
    if not release.criteria:
        for kind in ("release-ready", "release-at-risk"):
            if kind in firing:
                _resolve(ledger, series, kind, "No release criteria are set", release)
        return
    ready = release.verdict == "ready"
    if "release-at-risk" in firing:
        if not _has_recovered(ledger, series, release):
            return
        _resolve(ledger, series, "release-at-risk", "The release is no longer at risk", release)
    if ready:
        if "release-ready" not in firing:
            _fire(ledger, series, "release-ready", "Ready to release", release, announce)
        return
    if "release-ready" in firing:
        _resolve(ledger, series, "release-ready", "No longer ready to release", release)
        title = "The release criteria are no longer met"
    elif release.at_risk:
        title = "The planned release date is at risk"
    else:
        return
    _fire(ledger, series, "release-at-risk", title, release, announce)
    _note_bad_news(ledger, series)


def _has_recovered(ledger: Ledger, series: Series, release: Release) -> bool:
    on_schedule = (release.chance_by_planned or 0.0) >= _SAFE_CHANCE and not release.at_risk
    last_bad = ledger.memory.bad_release_news
    if last_bad is None or not (release.verdict == "ready" or on_schedule):
        _note_bad_news(ledger, series)
        return False
    moment, mark = last_bad
    tested_since = series.end - mark.on(series.timeline)
    return ledger.now - moment >= _HOLD or tested_since >= _HOLD_SHARE_OF_HISTORY * series.end


def _note_bad_news(ledger: Ledger, series: Series) -> None:
    ledger.remember(bad_release_news=(ledger.now, Mark.at(series.end, series.timeline)))


def _fire(
    ledger: Ledger, series: Series, kind: AlertKind, title: str, release: Release, announce: bool
) -> None:
    ledger.fire(
        AlertEvent(
            key=ledger.new_key(kind),
            kind=kind,
            status="firing",
            announce=announce,
            title=title,
            text=release.text,
            started_at=ledger.now,
            failure=series.failures,
            time=series.end,
        )
    )


def _resolve(ledger: Ledger, series: Series, kind: AlertKind, title: str, release: Release) -> None:
    ledger.resolve(kind, title, release.text, ledger.now, time=series.end)
