"""Placing counted defects on a time axis, as failure times or as daily counts."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np

from monitor.common.errors import InputError
from monitor.defects.axis import TimeSettings
from monitor.defects.timelines import DatedTimeline
from monitor.defects.zones import local_days
from monitor.stats.series import Series
from monitor.stats.timeline import Floats, Timeline

_STAMP_STEPS_IN_MICROSECONDS = (60_000_000, 1_000_000, 1_000, 1)


def failure_times(
    stamps: Floats, time: TimeSettings, origin: datetime, until: datetime | None
) -> Series:
    """The series for defects created at these Unix times, in order."""
    timeline = time.timeline(origin)
    # The wall clock runs backwards for an hour each autumn; the series must not.
    times = np.maximum.accumulate(np.maximum(timeline.times_at(stamps), 0.0))
    end = max(times.max(initial=0.0), _time_at(timeline, until))
    return with_phases(
        Series(times, None, float(end), timeline, _step(stamps) * timeline.per_second), time
    )


def daily_counts(
    stamps: Floats, time: TimeSettings, origin: datetime, until: datetime | None
) -> Series:
    """One period for each day on which the axis runs. Other days join the period before."""
    timeline = time.daily_timeline(origin)
    days = np.floor(local_days(np.append(origin.timestamp(), stamps), time.tzinfo))
    close = days[-1] + 1
    if until is not None:
        close = float(local_days(np.array([until.timestamp()]), time.tzinfo)[0])
    calendar = np.arange(days[0], max(np.ceil(close), days[-1] + 1))
    ends = timeline.times_on(np.minimum(calendar + 1, close))
    runs = np.diff(ends, prepend=0.0) > 0
    if runs.any():
        periods = np.maximum(np.searchsorted(calendar[runs], days[1:], side="right") - 1, 0)
        ends, counts = ends[runs], np.bincount(periods, minlength=runs.sum()).astype(float)
    else:
        # No working time has passed yet, but the defects need a period.
        ends, counts = np.array([timeline.per_second]), np.array([float(stamps.size)])
    is_open = until is not None and bool(close % 1 or not runs.any())
    return with_phases(
        Series(ends, counts, float(ends[-1]), timeline, last_period_open=is_open), time
    )


def with_phases(series: Series, time: TimeSettings, shift: float = 0.0) -> Series:
    """Adds the phases that have begun. Those given as numbers count from `-shift`."""
    starts = {
        phase - shift
        if isinstance(phase, float)
        else locate(phase, series.timeline, time, "phases")
        for phase in time.phases
    }
    return replace(series, phases=tuple(sorted(s for s in starts if 0 < s <= series.end)))


def locate(day: date, timeline: Timeline, time: TimeSettings, setting: str) -> float:
    """Where a written date lies on the axis; infinity if the axis does not reach it yet."""
    if not timeline.dated:
        raise InputError(f"the series has no dates, so {setting} must be a number, not {day}")
    position = timeline.time_at(time.moment(day))
    return np.inf if position is None else position


def _time_at(timeline: DatedTimeline, moment: datetime | None) -> float:
    return 0.0 if moment is None else timeline.time_at(moment) or 0.0


def _step(stamps: Floats) -> float:
    """The coarsest step of a clock, in seconds, that could have given every stamp."""
    microseconds = np.round(stamps * 1e6).astype(np.int64)
    return (
        next(step for step in _STAMP_STEPS_IN_MICROSECONDS if not (microseconds % step).any()) / 1e6
    )
