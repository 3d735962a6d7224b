"""Evidence that the rate has changed by a given factor, and then that it has changed back."""

import math

from monitor.stats.charts.baseline import Baseline
from monitor.stats.charts.counts import Count

_FALL_DOUBT = 1.0


class Run:
    """The failures since a possible change, against the baseline as it stood before them.

    A baseline that went on learning would explain the change away.
    """

    __slots__ = (
        "baseline", "burstiness", "expected", "factor", "failures_before", "observed", "onset",
        "rate", "reach", "shape",
    )  # fmt: skip

    def __init__(
        self,
        factor: float,
        onset: float,
        failures_before: float,
        baseline: Baseline,
        burstiness: float,
    ) -> None:
        self.factor = factor
        self.onset = onset
        self.failures_before = failures_before
        self.baseline = baseline
        self.burstiness = burstiness
        self.rate = baseline.rate
        self.shape = 1 / baseline.variance
        self.observed = self.expected = self.reach = 0.0

    def evidence(self) -> float:
        """The log likelihood ratio of a change to none, averaged over the uncertain baseline."""
        observed, expected = self.observed / self.burstiness, self.expected / self.burstiness
        excess = (self.factor - 1) * expected / (self.shape + expected)
        return observed * math.log(self.factor) - (self.shape + observed) * math.log1p(excess)

    def silence_until(self, evidence: float) -> float:
        """The exposure without a failure that would bring a fall's evidence to this level."""
        observed = self.observed / self.burstiness
        share = math.exp((observed * math.log(self.factor) - evidence) / (self.shape + observed))
        if share <= self.factor:
            return math.inf
        expected = self.burstiness * self.shape * (1 - share) / (share - self.factor)
        return max(expected - self.expected, 0.0) / self.rate

    def follow_trend(self, stride: float) -> None:
        baseline = self.baseline
        self.rate *= math.exp(baseline.trend * stride)
        self.reach = reach = self.reach + stride / 2
        drift = reach * (2 * baseline.covariance + reach * baseline.trend_variance)
        self.shape = 1 / (baseline.variance + drift)

    def count(self, until: float, further_exposure: float = 0.0) -> Count:
        expected = self.expected + self.rate * further_exposure
        return Count(until, self.observed, expected, self.burstiness + expected / self.shape)
