"""The failure rate that is normal for a project now, learned from its past alone.

A dynamic Poisson model (West, Harrison and Migon 1985): the log of the rate has a level and a
trend, and both wander. Its clock is the failures seen, not time, so it suits any scale of time.
"""

import math
from typing import NamedTuple, Self

_HEAD_START = 3.0
_LONGEST_MEMORY = 150.0
_FIRST_TREND = 0.1
_FIRST_TREND_VARIANCE = 0.2
_TREND_NOISE = 0.15
_TREND_FADING = 0.3
_LEVEL_NOISE = 0.005
_STEEPEST_RISE = 1.0
_STEEPEST_FALL = -4.0
_WIDEST = 1.0
_HIGHEST_RATE = 1e150


class Baseline(NamedTuple):
    """Variances are those of the log of the rate, and of the trend."""

    rate: float
    variance: float
    trend: float
    """The change in the log of the rate while the failures seen grow by a factor of e."""
    trend_variance: float
    covariance: float
    learned: float
    """How many independent failures it has learned from."""
    stride: float
    """How far its clock moved at the last step."""
    wanders: bool

    @classmethod
    def first(cls, rate: float, failures: float, wanders: bool) -> Self:
        if not wanders:
            return cls(rate, 1 / failures, 0.0, 0.0, 0.0, failures, 0.0, wanders)
        vague = cls(
            rate, 1 / failures, _FIRST_TREND, _FIRST_TREND_VARIANCE, 0, failures, 0, wanders
        )
        return vague.after(0.0, 0.0, 1.0, ahead=failures / 2)

    def after(self, count: float, exposure: float, burstiness: float, ahead: float = 0.0) -> Self:
        """The prediction for the next step, once this one has been seen."""
        rate, variance, trend, trend_variance, covariance, learned, _, wanders = self
        count /= burstiness
        shrink = 1 / (1 + variance * count)
        change = (1 + variance * count) / (1 + variance * rate * exposure / burstiness)
        rate *= change
        if not wanders:
            return type(self)(rate, variance * shrink, 0.0, 0.0, 0.0, learned + count, 0.0, False)

        gain = covariance / variance
        trend += gain * (math.log(change) + variance * (1 - shrink) / 2)
        trend = _STEEPEST_RISE if trend > _STEEPEST_RISE else max(trend, _STEEPEST_FALL)
        trend_variance -= gain * covariance * (1 - shrink)
        variance *= shrink
        covariance *= shrink

        memory = learned + _HEAD_START
        stride = math.log1p((count + ahead) / min(memory, _LONGEST_MEMORY))
        noise = _TREND_NOISE * stride
        fading = 1 / (1 + _TREND_FADING * stride)
        variance += stride * (2 * covariance + stride * (trend_variance + noise / 3) + _LEVEL_NOISE)
        return type(self)(
            min(rate * math.exp(trend * stride), _HIGHEST_RATE),
            variance,
            trend * fading,
            trend_variance * fading * fading + noise,
            (covariance + stride * (trend_variance + noise / 2)) * fading,
            learned + count,
            stride,
            True,
        )

    def unsettled(self, rate: float) -> Self:
        """Ready to learn a new level quickly, starting from `rate`."""
        return self._replace(rate=rate, variance=max(self.variance, _WIDEST / 2), covariance=0.0)
