"""The published chart: successive differences of the fitted mean value function."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from monitor.stats.charts.chart import Chart, Episode, RateKind, Tally
from monitor.stats.charts.counts import count_quantile
from monitor.stats.charts.settings import ChartSettings
from monitor.stats.series import Series
from monitor.stats.timeline import Floats

if TYPE_CHECKING:
    from monitor.stats.fit import Fit


def mean_value_chart(series: Series, fit: "Fit | None", settings: ChartSettings) -> Chart:
    """Point k is m(t[k+1]) - m(t[k]); the limits are the probabilities times the fault content."""
    if fit is None or not fit.fault_content or not math.isfinite(fit.fault_content):
        return Chart(name="mean-value")
    lower, center, upper = (p * fit.fault_content for p in settings.probabilities)
    closed = series.times.size - series.last_period_open
    means = np.asarray(fit.mean(series.times[:closed]), dtype=float)
    values = np.diff(means)
    low, high = values < lower, values > upper
    more, fewer = low, high
    if series.counts is not None:
        # A period's point is small wherever the curve is flat, whatever was counted in it.
        counts = series.counts[1:closed]
        more, fewer = low & (counts > values), high & (counts < values)
    episodes = sorted(
        _episodes("rate-increase", more, series, means)
        + _episodes("rate-decrease", fewer, series, means),
        key=lambda episode: episode.signalled,
    )
    firing = bool(episodes) and episodes[-1].ended is None
    return Chart(
        name="mean-value",
        state="out-of-control" if firing else "in-control" if values.size else "too-early",
        lower=lower,
        center=center,
        upper=upper,
        below=(np.flatnonzero(low) + 1).tolist(),
        above=(np.flatnonzero(high) + 1).tolist(),
        values=values.tolist(),
        times=series.times[1:closed].tolist(),
        failures=series.cumulative[1:closed].astype(int).tolist(),
        episodes=episodes,
        false_signal_rate=_false_signal_rate(series, lower, upper, low | high),
    )


def _false_signal_rate(
    series: Series, lower: float, upper: float, outside: NDArray[np.bool_]
) -> float | None:
    if series.counts is None:
        # Under the model a point of failure times is exponential with mean 1.
        return -math.expm1(-lower) + math.exp(-upper)
    # A period's point comes from the curve alone, so a process in control signals the same.
    return float(outside.mean()) if outside.size else None


def _episodes(
    kind: RateKind, signals: NDArray[np.bool_], series: Series, means: Floats
) -> list[Episode]:
    """Each run of signalling points is an episode, which the next point ends."""
    edges = np.flatnonzero(np.diff(signals, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    signalled = _tallies(series, means, starts, starts + 1)
    peaks = _tallies(series, means, starts, stops)
    return [
        Episode(
            kind=kind,
            onset=series.times[start],
            first_failure=int(series.cumulative[start]) + 1,
            failure=int(series.cumulative[start + 1]),
            signal=signal,
            peak=peak,
            ended=series.times[stop + 1] if stop < signals.size else None,
            ending="returned" if stop < signals.size else None,
        )
        for start, stop, signal, peak in zip(starts, stops, signalled, peaks, strict=True)
    ]


def _tallies(
    series: Series, means: Floats, starts: NDArray[np.intp], stops: NDArray[np.intp]
) -> list[Tally]:
    expected = means[stops] - means[starts]
    observed = series.cumulative[stops] - series.cumulative[starts]
    lows, highs = count_quantile([[0.05], [0.95]], expected, 1.0)
    return [
        Tally(until=until, observed=int(seen), expected=mean, low=int(low), high=int(high))
        for until, seen, mean, low, high in zip(
            series.times[stops], observed, expected, lows, highs, strict=True
        )
    ]
