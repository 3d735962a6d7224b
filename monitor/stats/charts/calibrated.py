"""The calibrated chart: each point against a prediction made before it."""

import numpy as np
from numpy.typing import NDArray

from monitor.stats.charts.chart import Chart, ChartState, Episode
from monitor.stats.charts.counts import tallies
from monitor.stats.charts.points import Predictions, count_points, gap_points
from monitor.stats.charts.rhythm import Rhythm
from monitor.stats.charts.settings import ChartSettings
from monitor.stats.charts.spell import Spell
from monitor.stats.charts.steps import steps_of
from monitor.stats.charts.track import Track, track_of
from monitor.stats.series import Series
from monitor.stats.timeline import Floats

_STRICTNESS = {"low": 1.4, "normal": 1.0, "high": 0.75}
_MOST_EVIDENCE_SHOWN = 3.0


def calibrated_chart(series: Series, settings: ChartSettings, model: str = "auto") -> Chart:
    """Later data never change a point or an episode's start, so one pass is also a replay.

    Of the models only `constant-rate` matters: it keeps the baseline from following any trend.
    """
    if not series.times.size:
        return Chart(name="calibrated")
    steps = steps_of(series)
    rhythm = Rhythm(steps, series.timeline)
    track = track_of(steps, rhythm, _STRICTNESS[settings.sensitivity], model == "constant-rate")
    if series.counts is None:
        points = np.flatnonzero(steps.counts)
        # Two failures with one stamp were still some way apart.
        exposures = np.maximum(rhythm.exposures[points], series.resolution / 3)
        plotted = gap_points(_predictions(track, points, exposures), settings)
    else:
        points = np.arange(1, series.times.size)
        predicted = _predictions(track, points, rhythm.exposures[points])
        plotted = count_points(series.counts[1:], predicted, settings, series.last_period_open)
    return Chart(
        name="calibrated",
        state=_state(track),
        times=series.times[1:].tolist(),
        failures=series.cumulative[1:].astype(int).tolist(),
        rise=_shown(track.rise[points]),
        fall=_shown(track.fall[points]),
        episodes=_episodes(track.spells),
        next_change=track.next_change,
        false_signal_rate=settings.lower + 1 - settings.upper,
        burstiness=track.burstiness[-1],
        **plotted,
    )


def _predictions(track: Track, points: NDArray[np.intp], exposures: Floats) -> Predictions:
    expected = track.rate[points] * exposures
    return Predictions(expected, track.rate_variance[points], track.burstiness[points])


def _state(track: Track) -> ChartState:
    if track.spells and track.spells[-1].ended is None:
        return "out-of-control"
    return "too-early" if np.isnan(track.rate[-1]) else "in-control"


def _shown(evidence: Floats) -> list[float]:
    shown: list[float] = np.clip(np.nan_to_num(evidence), 0.0, _MOST_EVIDENCE_SHOWN).tolist()
    return shown


def _episodes(spells: list[Spell]) -> list[Episode]:
    counts = tallies([count for spell in spells for count in (spell.signal, spell.peak)])
    return [
        Episode(
            kind="rate-increase" if spell.rising else "rate-decrease",
            onset=spell.run.onset,
            first_failure=int(spell.run.before) + 1,
            failure=int(spell.run.before) + signal.observed,
            signal=signal,
            peak=peak,
            ended=spell.ended,
            ending=spell.ending,
        )
        for spell, signal, peak in zip(spells, counts[::2], counts[1::2], strict=True)
    ]
