"""The alerts that a daemon watching from the start would have raised."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from monitor.alerts.events import AlertEvent
from monitor.alerts.memory import AlertMemory, Ledger
from monitor.alerts.rate_messages import RateMessages
from monitor.alerts.rate_rules import decide_rates
from monitor.alerts.release_rules import decide_release
from monitor.defects.observation import Observation
from monitor.stats.assessment import Assessment, AssessmentSettings, assess
from monitor.stats.charts import calibrated_chart, mean_value_chart
from monitor.stats.selection import Selection, select_model, summarise
from monitor.stats.series import Series

_REFIT_AFTER_GROWTH = 0.025
"""Refitting at every failure would cost the square of the history; early on it is the same."""
_REFIT_EACH_OF_FIRST = 100
_NO_DATE = datetime(1970, 1, 1, tzinfo=UTC)

OnProgress = Callable[[int], object]


def replay(
    observation: Observation,
    settings: AssessmentSettings | None = None,
    on_progress: OnProgress = lambda failures: None,
) -> list[AlertEvent]:
    """Firing and resolved events in order, each from what was known at its moment.

    `on_progress` is told how many failures have been played. On an axis with no calendar the
    events' dates mean nothing; their `time` says when they happened.
    """
    settings = settings or AssessmentSettings()
    ledger = Ledger(AlertMemory(), _date_at_end(observation.series))
    if settings.chart == "calibrated":
        _play_calibrated(ledger, observation, settings)
    else:
        _play_mean_value(ledger, observation, settings, on_progress)
    if _has_criteria(settings):
        _play_release(ledger, observation, settings, on_progress)
    on_progress(observation.series.failures)
    events = sorted(ledger.events, key=lambda event: event.time or 0.0)
    return [event.model_copy(update={"announce": True}) for event in events]


def _play_calibrated(
    ledger: Ledger, observation: Observation, settings: AssessmentSettings
) -> None:
    """This chart never revises itself, so one pass gives what every earlier pass gave."""
    messages = RateMessages(observation, ledger.now)
    for episode in calibrated_chart(observation.series, settings.control, settings.model).episodes:
        ledger.fire(messages.firing(episode, episode.signal, ledger.new_key(episode.kind), True))
        if episode.ended is not None:
            ledger.resolve(episode.kind, **messages.ending(episode, episode.ended))


def _play_mean_value(
    ledger: Ledger, observation: Observation, settings: AssessmentSettings, on_progress: OnProgress
) -> None:
    def judge(known: Series, selection: Selection) -> None:
        ledger.now = _date_at_end(known)
        chart = mean_value_chart(known, selection.selected, settings.control)
        decide_rates(ledger, replace(observation, series=known), chart)

    selection: Selection | None = None
    fitted = observation.series.until(0.0)
    for before, known in _refits(observation.series):
        if selection and before.times.size > fitted.times.size:
            judge(before, selection)
        summaries = summarise(selection, fitted, thorough=False) if selection else []
        choice = selection.selected.name if selection and selection.selected else None
        selection = select_model(known, settings.model, settings.model_settings, summaries, choice)
        fitted = known
        judge(known, selection)
        on_progress(known.failures)


def _play_release(
    ledger: Ledger, observation: Observation, settings: AssessmentSettings, on_progress: OnProgress
) -> None:
    series = observation.series
    assessment: Assessment | None = None
    moments = [moment for pair in _refits(series) for moment in pair]
    for known in [*moments, series]:
        assessment = assess(known, settings, previous=assessment)
        ledger.now = _date_at_end(known)
        decide_release(ledger, known, assessment.release, announce=True)
        on_progress(known.failures)


def _refits(series: Series) -> Iterator[tuple[Series, Series]]:
    """The series just before, and at, each row at which the model is fitted again."""
    rows = 0
    while rows < series.times.size:
        step = 1 if rows < _REFIT_EACH_OF_FIRST else math.ceil(rows * _REFIT_AFTER_GROWTH)
        time = float(series.times[min(rows + step, series.times.size) - 1])
        known = series.until(time)
        yield series.until(float(np.nextafter(time, 0.0))), known
        rows = known.times.size


def _has_criteria(settings: AssessmentSettings) -> bool:
    """Which defects were open at a past moment is not known, so `no_open` cannot be replayed."""
    release = settings.release
    return any(
        (release.reliability, release.remaining_faults, release.intensity, release.fault_free)
    )


def _date_at_end(series: Series) -> datetime:
    return series.timeline.date_at(series.end) or _NO_DATE


def notes_on(settings: AssessmentSettings) -> list[str]:
    """What a replay with these settings cannot show."""
    if not settings.release.no_open:
        return []
    return ["A file does not say which defects were open in the past, so no_open is not replayed."]
