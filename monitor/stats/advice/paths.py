"""Possible courses of the failure rate from now on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel

from monitor.stats.timeline import Floats

AHEAD = np.concatenate([[0.0], np.geomspace(0.01, 10, 30), np.geomspace(20, 1e6, 10)])
"""Where a path's rate is held, in multiples of the time observed so far."""

SEARCH_LENGTH = 5.0
"""A path's remaining faults are those found if testing lasted this many times as long in all."""


class Course(Protocol):
    """One course of failures in time, or several; results then have a row for each."""

    def intensity(self, t: ArrayLike) -> Floats: ...

    def between(self, start: ArrayLike, end: ArrayLike) -> Floats: ...

    def remaining(self, t: ArrayLike) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Paths:
    """The rate changes exponentially between the points of `AHEAD`, and is constant after them."""

    now: float
    log_rates: Floats
    """Of the failures in a stretch as long as `now`."""

    def intensity(self, t: ArrayLike) -> Floats:
        step, into = self._place(t)
        return np.exp(self.log_rates[..., step] + self._slopes[..., step] * into) / self.now

    def between(self, start: ArrayLike, end: ArrayLike) -> Floats:
        return np.maximum(self._from_now(end) - self._from_now(start), 0.0)

    def remaining(self, t: ArrayLike) -> Floats:
        return self.between(t, np.multiply(t, SEARCH_LENGTH))

    @cached_property
    def _slopes(self) -> Floats:
        rises = np.diff(self.log_rates, append=self.log_rates[..., -1:])
        return np.asarray(rises / np.append(np.diff(AHEAD), 1.0))

    @cached_property
    def _totals(self) -> Floats:
        totals = np.zeros_like(self.log_rates)
        whole_steps = self._within(np.arange(AHEAD.size - 1), np.diff(AHEAD))
        totals[..., 1:] = whole_steps.cumsum(axis=-1)
        return totals

    def _place(self, t: ArrayLike) -> tuple[NDArray[np.intp], Floats]:
        ahead = np.clip(np.asarray(t, dtype=float) / self.now - 1, 0.0, 1e100)
        step = np.searchsorted(AHEAD, ahead, side="right") - 1
        return step, ahead - AHEAD[step]

    def _within(self, step: NDArray[np.intp], length: Floats) -> Floats:
        failures: Floats = (
            np.exp(self.log_rates[..., step]) * length * exprel(self._slopes[..., step] * length)
        )
        return failures

    def _from_now(self, t: ArrayLike) -> Floats:
        step, into = self._place(t)
        return self._totals[..., step] + self._within(step, into)
