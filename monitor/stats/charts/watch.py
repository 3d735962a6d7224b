"""Follows a project step by step, and opens and closes its episodes."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from monitor.stats.charts.baseline import Baseline
from monitor.stats.charts.burstiness import Burstiness
from monitor.stats.charts.chart import Ending
from monitor.stats.charts.cusum import Count, Run

_RISE = 2.5
_FALL = 1 / 3
_H = 5.0
_HF = 5.5
_HS = 8.0
_END_RISE = 4.0
_END_FALL = 2.5
_WARM_GAPS = 4
_WARM_PERIODS = 2
_SETTLE_EXPECTED = 25.0
_SETTLE_OBSERVED = 10.0
_TEACHING = 30


@dataclass
class Spell:
    """An episode in the making."""

    run: Run
    signal: Count
    peak: Count
    relief: float = 0.0
    """The evidence that the rate is back at the baseline."""
    ended: float | None = None
    ending: Ending | None = None

    @property
    def rising(self) -> bool:
        return self.run.factor > 1

    def weigh(self, count: float, exposure: float, until: float) -> None:
        run = self.run
        support = count * math.log(run.factor) - (run.factor - 1) * run.rate * exposure
        self.relief = max(self.relief - support / run.burstiness, 0.0)
        if not self.relief:
            self.peak = run.count(until)

    def silence_until_over(self) -> float:
        run = self.run
        return (_END_RISE - self.relief) * run.burstiness / ((run.factor - 1) * run.rate)


class Watch:
    def __init__(self, counts: bool, learns: bool, strictness: float) -> None:
        self._counts = counts
        self._learns = learns
        self._rise_limit = _H * strictness
        self._fall_limit = _HF * strictness
        self._silence_limit = _HS * strictness
        self.burstiness = Burstiness(counts)
        self.spells: list[Spell] = []
        self._spell: Spell | None = None
        self.restart(0.0)

    def restart(self, time: float) -> None:
        if self._spell:
            self._spell.ended, self._spell.ending = time, "new-phase"
        self._spell = None
        self.baseline: Baseline | None = None
        self._follower: Baseline | None = None
        self._warm_up: list[tuple[float, float]] = []
        self._warm = 0
        self._rise: Run | None = None
        self._fall: Run | None = None
        self._silence = 0.0
        self.rise = self.fall = 0.0

    def step(self, start, end, before, count, exposure, time_of, is_open=False):
        baseline = self.baseline
        if baseline is None:
            if not is_open:
                self._warm_with(count, exposure)
            return
        phi = self.burstiness.value
        if self._fall is None:
            self._fall = Run(_FALL, start, before, baseline, phi)
        fall = self._fall
        if self._counts:
            if self._rise is None:
                self._rise = Run(_RISE, start, before, baseline, phi)
            self._add(count, exposure, end, is_open)
            if not count:
                self._silence += (
                    math.log1p(baseline.variance * baseline.rate * exposure / phi)
                    / baseline.variance
                )
        else:
            self._wait(exposure, end, time_of)
            if not count:
                return
            if self._rise is None or (
                self._rise.evidence() <= 0 and not (self._spell and self._spell.rising)
            ):
                self._rise = Run(_RISE, end, before, self.baseline, phi)
            self._add(count, 0.0, end, False)
        if count:
            self._silence = 0.0
        rise = self._rise
        self.rise, self.fall = (
            rise.evidence() / self._rise_limit,
            fall.evidence() / self._fall_limit,
        )
        spell = self._spell
        if spell and not is_open:
            if spell.relief >= (_END_RISE if spell.rising else _END_FALL):
                self._close(end, "returned")
            elif count and self._has_settled(spell):
                self._close(end, "settled")
        self._learn(count, exposure)
        if self._rise and self.rise >= 1 and not (self._spell and self._spell.rising):
            if self._spell:
                self._close(end, "returned")
            self._open(rise, rise.count(end))
        elif (
            self._counts
            and self._fall
            and not is_open
            and not self._spell
            and (self.fall >= 1 or self._silence >= self._silence_limit)
        ):
            self._open(fall, fall.count(end))
        run = self._spell.run if self._spell else None
        stride = 0.0 if run else self.baseline.stride
        if self.rise <= 0 and rise is not run:
            self._rise = None
        elif stride:
            rise.follow_trend(stride)
        if self.fall <= 0 and fall is not run:
            self._fall = None
        elif stride:
            fall.follow_trend(stride)

    def _add(self, count, exposure, until, is_open):
        for run in (self._rise, self._fall):
            if run:
                run.observed += count
                run.expected += run.rate * exposure
        if self._spell:
            self._spell.weigh(count, exposure, until)

    def _until_fall(self):
        baseline = self.baseline
        left = (self._silence_limit - self._silence) * baseline.variance
        silence = (
            self.burstiness.value * math.expm1(min(left, 50)) / (baseline.variance * baseline.rate)
        )
        return min(silence, self._fall.silence_until(self._fall_limit))

    def until_change(self):
        if self.baseline is None or self._fall is None:
            return math.inf
        if self._spell:
            return self._spell.silence_until_over() if self._spell.rising else math.inf
        return self._until_fall()

    def _wait(self, exposure, end, time_of):
        passed = 0.0
        spell = self._spell
        if spell and spell.rising and (passed := spell.silence_until_over()) <= exposure:
            self._close(time_of(passed), "returned")
        if not self._spell and (needed := max(self._until_fall(), passed)) <= exposure:
            self._open(self._fall, self._fall.count(time_of(needed), needed))
        self._add(0.0, exposure, end, False)

    def _learn(self, count, exposure):
        spell, phi = self._spell, self.burstiness.value
        learner = self._follower if spell else self.baseline
        if self._learns and (not spell or spell.run.observed - spell.signal.observed < _TEACHING):
            self.burstiness.learn(count, learner.rate * exposure, learner.variance)
        if spell:
            self._follower = learner.after(count, exposure, phi)
        else:
            self.baseline = learner.after(count, exposure, phi)

    def _has_settled(self, spell):
        run = spell.run
        if spell.relief:
            if spell.relief > 1.0:
                return False
        if spell.rising:
            return run.expected - spell.signal.expected >= _SETTLE_EXPECTED or (
                run.observed > 300
                and run.expected > 3
                and self._spell.peak.until > spell.signal.until
            )
        return run.observed - spell.signal.observed >= _SETTLE_OBSERVED

    def _open(self, run, signal):
        self._spell = Spell(run, signal, signal)
        self.spells.append(self._spell)
        self._follower = self.baseline.unsettled(self.baseline.rate)
        self.baseline = run.baseline
        if run.factor > 1:
            self._fall = None
        else:
            self._rise = None

    def _close(self, time, ending):
        spell = self._spell
        run = spell.run
        spell.ended, spell.ending = time, ending
        self._spell = None
        if ending == "settled":
            self.baseline = self._follower
            self._rise = self._fall = None
            return
        observed, expected = run.observed, run.expected
        phi = run.burstiness
        observed = min(observed, expected + 2 * math.sqrt(phi * (expected + phi)))
        expected = min(expected, observed + 2 * math.sqrt(phi * (observed + phi)))
        self.baseline = run.baseline.after(observed, expected / run.baseline.rate, phi)
        if spell.rising:
            self._rise = None
        else:
            self._fall = None

    def _warm_with(self, count, exposure):
        if not self._warm_up and not (count and exposure):
            return
        self._warm_up.append((count, exposure))
        self._warm += bool(count and exposure)
        if self._warm < (_WARM_PERIODS if self._counts else _WARM_GAPS):
            return
        failures = sum(c for c, _ in self._warm_up)
        if failures < _WARM_GAPS:
            return
        rate = failures / sum(x for _, x in self._warm_up)
        if self._learns and not self._counts:
            for c, x in self._warm_up[-30:]:
                self.burstiness.learn(c, rate * x, 0.0)
        self.baseline = Baseline.first(
            rate, failures / self.burstiness.value if self._counts else self._warm, self._learns
        )
