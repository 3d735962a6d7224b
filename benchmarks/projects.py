"""Simulated projects, and surges injected into any history."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from monitor.defects.timelines import CalendarTimeline
from monitor.stats.series import Series
from monitor.stats.timeline import Floats

_GRID = np.linspace(0, 1, 4001)
_DAYS = 100.0
_MONDAY = datetime(2024, 1, 1, tzinfo=UTC)

# Each is proportional to the failures expected by a share of the test period.
CURVES: dict[str, Callable[[Floats], Floats]] = {
    "constant rate": lambda t: t,
    "concave": lambda t: -np.expm1(-3 * t),
    "S-shaped": lambda t: 1 - (1 + 5 * t) * np.exp(-5 * t),
    "steep S": lambda t: 1 / (1 + np.exp(4 - 9 * t)),
    "two waves": lambda t: -np.expm1(-5 * t) + 0.7 / (1 + np.exp(7 - 12 * t)),
    "slow swell": lambda t: t + 0.3 * np.sin(3 * np.pi * t) / (3 * np.pi),
    "square root": lambda t: np.sqrt(t + 0.01),
}


def in_control(curve: str, failures: int, random: np.random.Generator) -> Series:
    """A Poisson process that follows `curve`, with `failures` expected in all."""
    mean = CURVES[curve](_GRID)
    levels = np.sort(random.uniform(mean[0], mean[-1], random.poisson(failures)))
    return Series.from_times(np.interp(levels, mean, _GRID) * _DAYS)


def counted(series: Series, period: float) -> Series:
    counts = np.bincount((series.times // period).astype(int))
    return Series.from_counts(period * np.arange(1, counts.size + 1), counts)


def by_day(series: Series) -> Series:
    """A history on the calendar, as a tracker that keeps only dates would give it."""
    first = series.timeline.date_at(0.0)
    assert first is not None
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
    since_midnight = replace(
        series, times=series.times + (first - midnight) / timedelta(days=1), end=series.end + 1
    )
    return replace(counted(since_midnight, 1.0), timeline=CalendarTimeline(origin=midnight))


def office_tracker(per_day: float, defects: int, random: np.random.Generator) -> Series:
    """Defects filed in batches, mostly in office hours, with busy and slack days and weeks."""
    hours = np.arange(int(24 * (2 * defects / per_day + 14)))
    days = hours // 24
    rhythm = np.where(days % 7 < 5, 1.0, 0.15) * np.where(abs(hours % 24 - 13) < 5, 1.0, 0.12)
    mood = (
        random.gamma(10, 1 / 10, hours.size)[days] * random.gamma(25, 1 / 25, hours.size)[days // 7]
    )
    batch = 1.4
    filings = np.repeat(hours, random.poisson(per_day / 24 / batch * mood * rhythm / rhythm.mean()))
    starts = (filings + random.random(filings.size)) * 60
    minutes = np.repeat(starts, random.geometric(1 / batch, starts.size))
    minutes = np.sort(np.round(minutes + random.exponential(4, minutes.size)))[:defects]
    times = minutes / 1440
    return Series(times, None, float(times[-1]), CalendarTimeline(origin=_MONDAY), 1 / 1440)


def with_surge(series: Series, after: int, failures: int, factor: float = 3.0) -> Series:
    """The history until `failures` beyond failure `after`, their gaps divided by `factor`."""
    times = series.times[: after + failures].copy()
    times[after:] = times[after - 1] + (times[after:] - times[after - 1]) / factor
    return replace(series, times=times, end=float(times[-1]))
