"""The calibrated chart: each point against a prediction made before it."""

import math

import numpy as np

from monitor.stats.charts.chart import Chart, Episode
from monitor.stats.charts.counts import tallies
from monitor.stats.charts.points import Predictions, count_points, gap_points
from monitor.stats.charts.rhythm import Rhythm
from monitor.stats.charts.settings import ChartSettings
from monitor.stats.charts.steps import steps_of
from monitor.stats.charts.watch import Watch
from monitor.stats.series import Series

_STRICTNESS = {"low": 1.4, "normal": 1.0, "high": 0.75}


def calibrated_chart(
    series: Series, settings: ChartSettings, model: str = "auto", previous: Chart | None = None
) -> Chart:
    if not series.times.size:
        return Chart(name="calibrated")
    steps = steps_of(series)
    learns = model != "constant-rate"
    rhythm = Rhythm(steps, series.timeline if learns else None)
    watch = Watch(series.counts is not None, learns, _STRICTNESS[settings.sensitivity])
    rows = []
    last = len(steps) - 1
    index = 0

    def time_of(exposure: float) -> float:
        return min(rhythm.time_of(index, exposure), float(steps.ends[index]))

    columns = (steps.starts, steps.ends, steps.failures_before, steps.counts, rhythm.exposures)
    for index, (start, end, before, count, exposure) in enumerate(
        zip(*(c.tolist() for c in columns))
    ):
        if index in steps.restarts:
            watch.restart(start)
        baseline, burstiness = watch.baseline, watch.burstiness.value
        watch.step(
            start, end, before, count, exposure, time_of, steps.last_is_open and index == last
        )
        rate, variance = baseline[:2] if baseline else (math.nan, math.nan)
        rows.append((rate, variance, burstiness, watch.rise, watch.fall))
    points = (
        np.flatnonzero(steps.counts) if series.counts is None else np.arange(1, series.times.size)
    )
    rate, variance, burstiness, rise, fall = np.array(rows)[points].T
    predicted = Predictions(rate * rhythm.exposures[points], variance, burstiness)
    counts = tallies([c for spell in watch.spells for c in (spell.signal, spell.peak)])
    episodes = [
        Episode(
            kind="rate-increase" if spell.rising else "rate-decrease",
            onset=spell.run.onset,
            first_failure=int(spell.run.failures_before) + 1,
            failure=int(spell.run.failures_before) + signal.observed,
            signal=signal,
            peak=peak,
            ended=spell.ended,
            ending=spell.ending,
        )
        for spell, signal, peak in zip(watch.spells, counts[::2], counts[1::2], strict=True)
    ]
    firing = bool(episodes) and episodes[-1].ended is None
    return Chart(
        name="calibrated",
        state="out-of-control" if firing else "in-control" if watch.baseline else "too-early",
        times=series.times[1:].tolist(),
        failures=series.cumulative[1:].astype(int).tolist(),
        rise=np.clip(rise, 0, 3).tolist(),
        fall=np.clip(fall, 0, 3).tolist(),
        episodes=episodes,
        next_change=rhythm.time_of(last, rhythm.exposures[last] + watch.until_change())
        if series.counts is None
        else None,
        false_signal_rate=settings.lower + 1 - settings.upper,
        burstiness=watch.burstiness.value,
        **(
            gap_points(predicted, settings)
            if series.counts is None
            else count_points(series.counts[1:], predicted, settings)
        ),
    )
