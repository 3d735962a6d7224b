"""How much of a time axis each calendar day adds, and at which hours.

Days are numbered from 1 January 1970 on the wall clock, and a fraction is a time of day.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from monitor.stats.timeline import Floats

_EPOCH = date(1970, 1, 1)
_DAY_ZERO = np.datetime64(_EPOCH, "D")
_FURTHEST_DAY = 2_000_000.0


def day_number(day: date) -> int:
    return (day - _EPOCH).days


@dataclass(frozen=True)
class Hours:
    """The parts of a day during which the axis runs, as fractions of the day."""

    windows: tuple[tuple[float, float], ...] = ((0.0, 1.0),)

    @property
    def length(self) -> float:
        return sum(end - start for start, end in self.windows)

    def share_by(self, time_of_day: Floats) -> Floats:
        passed = [np.clip(time_of_day, start, end) - start for start, end in self.windows]
        share: Floats = np.sum(passed, axis=0) / self.length
        return share

    def time_of_day(self, share: Floats) -> Floats:
        starts, ends = np.array(self.windows).T
        before = np.cumsum(ends - starts) - (ends - starts)
        passed = share * self.length
        window = np.maximum(np.searchsorted(before, passed, side="right") - 1, 0)
        moment: Floats = starts[window] + passed - before[window]
        return moment


class Schedule(ABC):
    """A running total over whole days. NaN stands for what cannot be known."""

    @abstractmethod
    def total_before(self, days: Floats) -> Floats:
        """The total at the start of each day."""

    @abstractmethod
    def day_reaching(self, totals: Floats) -> Floats:
        """The day during which the running total passes each of `totals`."""


@dataclass(frozen=True)
class EveryDay(Schedule):
    def total_before(self, days: Floats) -> Floats:
        return days

    def day_reaching(self, totals: Floats) -> Floats:
        return np.floor(totals)


@dataclass(frozen=True)
class WorkingDays(Schedule):
    weekdays: tuple[int, ...]
    """Monday is 0."""
    holidays: tuple[date, ...] = ()

    @cached_property
    def _calendar(self) -> np.busdaycalendar:
        return np.busdaycalendar([day in self.weekdays for day in range(7)], list(self.holidays))

    @cached_property
    def _anchor(self) -> np.datetime64:
        # Earlier than any data, because NumPy counts backwards by another convention.
        return np.busday_offset("1900-01-01", 0, roll="forward", busdaycal=self._calendar)

    def total_before(self, days: Floats) -> Floats:
        dates = _DAY_ZERO + days.astype(np.int64)
        return np.asarray(np.busday_count(self._anchor, dates, busdaycal=self._calendar), float)

    def day_reaching(self, totals: Floats) -> Floats:
        known = np.abs(totals) < _FURTHEST_DAY
        steps = np.floor(np.where(known, totals, 0.0)).astype(np.int64)
        dates = np.busday_offset(self._anchor, steps, busdaycal=self._calendar)
        return np.where(known, (dates - _DAY_ZERO).astype(float), np.nan)


@dataclass(frozen=True)
class Effort(Schedule):
    """Hours of testing: as logged, and from the end of the log as planned."""

    first_day: int
    logged: tuple[float, ...]
    """The hours of each day from `first_day` on."""
    working_days: WorkingDays
    planned_per_week: float | None = None
    notes: tuple[str, ...] = ()
    """What was skipped or guessed in reading the log."""

    @property
    def end_day(self) -> int:
        """The first day that the log does not cover."""
        return self.first_day + len(self.logged)

    @property
    def per_week(self) -> float:
        """The planned hours of a week or, with no plan, those of an average logged week."""
        return self.planned_per_week or sum(self.logged) / max(len(self.logged) / 7, 1)

    @cached_property
    def _totals(self) -> Floats:
        return np.cumsum([0.0, *self.logged])

    @property
    def _planned_per_day(self) -> float:
        return (self.planned_per_week or np.nan) / len(self.working_days.weekdays)

    @cached_property
    def _worked_by_end(self) -> float:
        return float(self.working_days.total_before(np.array([float(self.end_day)]))[0])

    def total_before(self, days: Floats) -> Floats:
        logged = self._totals[np.clip(days - self.first_day, 0, len(self.logged)).astype(int)]
        planned_days = self.working_days.total_before(days) - self._worked_by_end
        planned = logged + planned_days * self._planned_per_day
        return np.asarray(np.where(days <= self.end_day, logged, planned))

    def day_reaching(self, totals: Floats) -> Floats:
        logged = self.first_day + np.searchsorted(self._totals, totals, side="right") - 1.0
        planned_days = (totals - self._totals[-1]) / self._planned_per_day
        planned = self.working_days.day_reaching(self._worked_by_end + planned_days)
        if self.planned_per_week is None:
            last_worked = self.first_day + np.flatnonzero(self.logged)[-1]
            planned = np.where(np.isclose(totals, self._totals[-1], rtol=1e-9), last_worked, np.nan)
        days: Floats = np.where(totals < self._totals[-1], logged, planned)
        return days
