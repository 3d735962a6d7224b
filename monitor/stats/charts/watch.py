"""Follows one phase of a project step by step, and opens and closes its episodes."""

import math
from collections import deque
from collections.abc import Callable

from monitor.stats.charts.baseline import Baseline
from monitor.stats.charts.burstiness import Burstiness, CountBurstiness, GapBurstiness
from monitor.stats.charts.chart import Ending
from monitor.stats.charts.counts import Count
from monitor.stats.charts.cusum import Fall, Rise, Run
from monitor.stats.charts.spell import Spell

# Evidence that signals, in log likelihood ratio. `python -m benchmarks.alerts` measures them.
_GAP_RISE_LIMIT = 4.85
_COUNT_RISE_LIMIT = 9.0
_FULL_PERIOD_DISCOUNT = 4.6
"""Fuller periods give a chance run fewer looks, so they need less evidence."""
_FULL_PERIOD = 4.0
_FALL_LIMIT = 15.0
_SILENCE_LIMIT = 8.5
_SILENCE_DOUBT = 0.7
_PAUSES_REMEMBERED = 4
_BEYOND_USUAL_PAUSE = 1.5
_TELLING_GAP = 1.5
"""A gap in which fewer failures were expected than this is no sign of a fall."""

_MATURE_FAILURES = 160
_MATURE_CAUTION = 0.8
"""A baseline that is known better finds a surge more surely, so some of that is spent on quiet."""
_CAUTION_WITHIN_SURGE = 2.5
_DOUBT_IN_SPELL = 0.3
_DOUBT_AFTER_SPELL = 0.05
_LONGEST_LESSON = 30
"""Beyond these failures an episode is no longer a burst to learn from."""

TimeOf = Callable[[float], float]
"""When the current step reaches a given exposure."""


class Watch:
    """Rises are judged by a steady baseline, and falls by a nimble one."""

    burstiness: Burstiness

    def __init__(self, steady: Baseline, nimble: Baseline, strictness: float) -> None:
        self._steady = steady
        self._nimble = nimble
        self._strictness = strictness
        self._rise: Rise | None = None
        self._fall: Fall | None = None
        self._spell: Spell | None = None
        self.spells: list[Spell] = []
        self.rise = self.fall = 0.0
        """The evidence of each change, as a share of what signals; at least 1 in its episode."""

    def prediction(self) -> tuple[float, float]:
        """The rate expected of the next step, and the variance of its log."""
        if self._spell:
            return self._spell.run.rate, self._spell.run.baseline.variance
        return self._nimble.rate, self._nimble.variance

    def end_phase(self, time: float) -> None:
        self._close(time, "new-phase")

    def _start_rise(self, onset: float, before: float, least_caution: float = 1.0) -> Rise | None:
        spell, caution = self._spell, max(self.burstiness.caution, least_caution)
        if spell and spell.rising:
            if not spell.has_level:
                return None
            caution = max(caution, _CAUTION_WITHIN_SURGE)
        return Rise(onset, before, self._steady, self.burstiness.value, caution)

    def _start_fall(self, onset: float, before: float) -> Fall:
        return Fall(onset, before, self._nimble, self._steady, self.burstiness.value)

    def _teacher(self) -> Baseline | None:
        """The baseline that bursts are measured from, if this step is one to learn from."""
        if self._spell is None:
            return self._steady
        return self._nimble if self._spell.observed_since_signal < _LONGEST_LESSON else None

    def _learn(self, count: float, exposure: float, end: float, burstiness: float) -> None:
        spell = self._spell
        if spell is None or spell.rising:
            self._steady = self._steady.after(count, exposure, burstiness)
        self._nimble = self._nimble.after(count, exposure, burstiness)
        if spell and spell.has_returned:
            self._close(end, "returned")
        elif spell and count and spell.has_settled:
            self._close(end, "settled")

    def _judge_rise(self, count: float, end: float, limit: float) -> None:
        rise = self._rise
        self.rise = share = rise.evidence() / (limit * self._strictness) if rise else 0.0
        if rise is None or share <= 0:
            self._rise = None
        elif share >= 1:
            self._close(end, "overtaken" if self._spell and self._spell.rising else "returned")
            rise.narrow()
            self._open(rise, rise.count(end))
        else:
            rise.follow_trend(count)
        if self._spell and self._spell.rising:
            self.rise = max(self.rise, 1.0)
        elif self._spell:
            self.fall = max(self.fall, 1.0)

    def _weigh_fall(self, count: float, exposure: float) -> None:
        fall = self._fall
        self.fall = 0.0
        if fall is None:
            return
        fall.observed += count
        fall.expected += fall.rate * exposure
        self.fall = fall.evidence() / (_FALL_LIMIT * self._strictness)
        if self.fall <= 0:
            self._fall = None
        else:
            fall.follow_trend(count, exposure)

    def _longest_silence(self, nimble: Baseline) -> float:
        """The exposure that is too unlikely to pass without a failure."""
        doubt = nimble.variance * _SILENCE_DOUBT
        expected = math.expm1(min(_SILENCE_LIMIT * self._strictness * doubt, 50.0)) / doubt
        return self.burstiness.value * expected / nimble.rate

    def _open(self, run: Run, signal: Count) -> None:
        self._spell = Spell(run, signal, signal)
        self.spells.append(self._spell)
        self._rise = self._fall = None
        self._nimble = _unsettled(self._nimble, self._nimble.rate)
        if self._spell.rising:
            self._steady = _unsettled(self._steady, max(self._steady.rate, run.rate * run.FACTOR))

    def _close(self, time: float, ending: Ending) -> None:
        spell = self._spell
        if spell is None:
            return
        spell.ended, spell.ending = time, ending
        self._spell = self._rise = self._fall = None
        nimble = self._nimble
        if spell.rising and ending == "returned":
            # What the surge taught is forgotten, or the calm after it would look like a fall.
            self._steady = spell.run.baseline.moved_to(spell.run.rate, _DOUBT_AFTER_SPELL)
            rate = min(nimble.rate, spell.run.rate)
            self._nimble = nimble._replace(rate=rate, trend=min(nimble.trend, 0.0))
        elif not spell.rising and ending == "settled":
            self._steady = self._steady.moved_to(nimble.rate, _DOUBT_AFTER_SPELL)


def _unsettled(baseline: Baseline, rate: float) -> Baseline:
    variance = max(baseline.variance, _DOUBT_IN_SPELL)
    return baseline._replace(rate=rate, variance=variance, covariance=0.0)


class GapWatch(Watch):
    """For failure times. A fall signals, and a surge ends, at the very moment within a gap."""

    burstiness: GapBurstiness

    def __init__(
        self, steady: Baseline, nimble: Baseline, strictness: float, burstiness: GapBurstiness
    ) -> None:
        super().__init__(steady, nimble, strictness)
        self.burstiness = burstiness
        self._pauses = deque([0.0, 0.0], maxlen=_PAUSES_REMEMBERED)
        """The gaps in which the latest falls signalled."""

    def wait(
        self, start: float, end: float, before: float, exposure: float, time_of: TimeOf
    ) -> None:
        """Let a gap pass."""
        passed = 0.0
        if self._spell and (passed := self._spell.silence_until_over()) <= exposure:
            self._close(time_of(passed), "returned")
        if self._spell is None:
            expected = exposure * self._nimble.rate
            if self._fall is None and expected > _TELLING_GAP:
                self._fall = self._start_fall(start, before)
            fall = self._fall
            if fall and self._could_signal(max(expected, exposure * fall.rate)):
                needed = max(self._silence_until_fall(fall), passed)
                if needed <= exposure:
                    self._open(fall, fall.count(time_of(needed), needed))
                    self._pauses.append(exposure)
        if self._spell:
            self._spell.weigh(0.0, exposure, end)
        if self._rise:
            self._rise.expected += self._rise.rate * exposure

    def fail(self, time: float, before: float, exposure: float) -> None:
        """Take in the failure that ends the gap."""
        spell, rise, burstiness = self._spell, self._rise, self.burstiness
        if rise is None or rise.evidence() <= 0:
            age = self._steady.seen / _MATURE_FAILURES
            least_caution = 1 + _MATURE_CAUTION * (age * age * age if age < 1 else 1.0)
            rise = self._rise = self._start_rise(time, before, least_caution)
        if rise:
            rise.begin_step(time)
            rise.observed += 1
        self._weigh_fall(1.0, exposure)
        if self.fall >= 1:  # Excused as a usual pause.
            self._fall, self.fall = None, 0.0
        known_burstiness = burstiness.value
        if spell:
            spell.weigh(1.0, 0.0, time)
        burstiness.count_batches(exposure)
        if teacher := self._teacher():
            burstiness.learn(teacher.rate * exposure, teacher.variance)
        self._learn(1.0, exposure, time, known_burstiness)
        self._judge_rise(1.0, time, _GAP_RISE_LIMIT)

    def silence_until_change(self, waited: float) -> float:
        """The length at which the gap that is passing would change the state."""
        if self._spell:
            return waited + self._spell.silence_until_over()
        return self._silence_until_fall(self._fall or self._start_fall(0.0, 0.0))

    def _could_signal(self, expected: float) -> bool:
        """A quick bound: a gap adds less evidence than twice the failures expected in it."""
        return 2 * expected > (1 - max(self.fall, 0.0)) * _SILENCE_LIMIT * self._strictness

    def _silence_until_fall(self, fall: Fall) -> float:
        sustained = fall.silence_until(_FALL_LIMIT * self._strictness)
        # A pause that has come twice, such as the night between two test runs, is a habit.
        usual = _BEYOND_USUAL_PAUSE * sorted(self._pauses)[-2]
        return max(min(sustained, self._longest_silence(self._nimble)), usual)


class CountWatch(Watch):
    """For counts. A period that is still running can signal a rise, and nothing else."""

    burstiness: CountBurstiness

    def __init__(
        self, steady: Baseline, nimble: Baseline, strictness: float, burstiness: CountBurstiness
    ) -> None:
        super().__init__(steady, nimble, strictness)
        self.burstiness = burstiness
        self._silence: Fall | None = None

    def count(
        self, start: float, end: float, before: float, count: float, exposure: float, is_open: bool
    ) -> None:
        fullness = math.sqrt(min(self._steady.rate * exposure / _FULL_PERIOD, 1.0))
        self._rise = rise = self._rise or self._start_rise(start, before)
        if rise:
            rise.begin_step(start)
            rise.observed += count
            rise.expected += rise.rate * exposure
        if self._spell and (self._spell.rising or not is_open):
            self._spell.weigh(count, exposure, end)
        dropped = None if is_open else self._close_period(start, end, before, count, exposure)
        self._judge_rise(count, end, _COUNT_RISE_LIMIT - _FULL_PERIOD_DISCOUNT * fullness)
        if dropped and self._spell is None:
            self._open(dropped, dropped.count(end))

    def _close_period(
        self, start: float, end: float, before: float, count: float, exposure: float
    ) -> Fall | None:
        """Learn from a period that has ended. Returns the fall that it signals, if any."""
        if self._spell is None:
            self._fall = self._fall or self._start_fall(start, before)
        if count or self._spell:
            self._silence = None
        else:
            self._silence = self._silence or self._start_fall(start, before)
            self._silence.expected += self._silence.rate * exposure
        self._weigh_fall(count, exposure)
        dropped = self._fall if self.fall >= 1 else None
        if silence := self._silence:
            too_long = silence.expected >= silence.rate * self._longest_silence(silence.baseline)
            dropped = dropped or (silence if too_long else None)
        burstiness = self.burstiness.value
        if dropped is None and (teacher := self._teacher()):
            self.burstiness.learn(count, teacher.rate * exposure, teacher.variance)
        self._learn(count, exposure, end, burstiness)
        return dropped
