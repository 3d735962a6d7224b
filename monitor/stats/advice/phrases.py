"""Figures as a release manager reads them: each with its unit, and no false precision."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.common.records import Estimate, finite_or_none
from monitor.common.wording import number, quantity
from monitor.stats.advice.records import Reading, When
from monitor.stats.series import Series

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_NEAR = timedelta(days=1)


def ranged(value: float | None, low: float | None, high: float | None) -> Estimate:
    """The range is widened to hold the value."""
    if value is not None and math.isfinite(value):
        low = None if low is None else min(low, value)
        high = None if high is None else max(high, value)
    return Estimate(value=value, low=low, high=high)


def reading(estimate: Estimate, text: str) -> Reading:
    return Reading(value=estimate.value, low=estimate.low, high=estimate.high, text=text)


def bounds(estimate: Estimate, show: Callable[[float], str]) -> str:
    """` (5 to 31)`, or nothing where there is no range to speak of."""
    low, high = (None if end is None else show(end) for end in (estimate.low, estimate.high))
    if low == high:
        return ""
    if high is None:
        return f" (at least {low}, perhaps far more)"
    return f" (at most {high})" if low is None else f" ({low} to {high})"


def count(value: float) -> str:
    return f"{value:,.0f}" if value >= 9.95 else f"{value:.1f}".removesuffix(".0")


def counted(value: float, noun: str) -> str:
    shown = count(value)
    return f"{shown} {noun}{'' if shown == '1' else 's'}"


def percent(share: float) -> str:
    """With as many digits as keep it apart from 0% and 100%."""
    if share < 0.001:
        return "under 0.1%"
    if share > 0.99999:
        return "over 99.999%"
    digits = max(math.ceil(-math.log10(100 * min(1 - share, 10 * share))) + 1, 0)
    return f"{share:.{digits}%}"


def chance(share: float) -> str:
    """A share of the draws, of which there are too few to resolve the extremes."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."


@dataclass(frozen=True)
class Phrases:
    """The wording that depends on a series' axis."""

    series: Series

    @property
    def noun(self) -> str:
        """Dated data come from a tracker, where people speak of defects."""
        return "defect" if self.series.timeline.dated else "failure"

    def span(self, length: float) -> str:
        return self.series.timeline.describe(length)

    def span_rounded_up(self, length: float) -> str:
        """In the axis's own unit, so that `how many days?` is answered in days."""
        if self.series.timeline.dated and length < 1:
            return self.span(length)
        step = 10.0 ** (math.floor(math.log10(length)) - 2)
        if length >= 10:
            step = max(step, 1.0)
        elif length >= 1:
            step = 0.1
        return quantity(step * math.ceil(length / step - 1e-6), self.series.timeline.unit)

    def the_next(self, length: float) -> str:
        return f"the next {self.span(length).removeprefix('1 ')}"

    def per(self, length: float) -> str:
        shown = self.span(length)
        return "per week" if shown == "7 days" else f"per {shown.removeprefix('1 ')}"

    def rate(self, estimate: Estimate, period: float | None = None) -> str:
        """`2.1 defects per week (1 to 4)`, by default for a period that keeps it readable."""
        value = estimate.value or 0.0
        per = period or self._readable_period(max(value, (estimate.high or 0.0) / 100))

        def show(rate: float) -> str:
            return number(rate * per) if rate * per >= 0.001 else "under 0.001"

        plural = "" if show(value) == "1" else "s"
        return f"{show(value)} {self.noun}{plural} {self.per(per)}{bounds(estimate, show)}"

    def _readable_period(self, rate: float) -> float:
        rate = max(rate, 0.1 / self.series.end)
        if self.series.timeline.unit == "day" and self.series.timeline.dated:
            return 1 / 1440 if rate > 1440 else 1 / 24 if rate > 200 else 1.0 if rate >= 1 else 7.0
        return 1.0 if rate >= 0.01 else 10.0 ** math.ceil(-math.log10(rate))

    def when(self, estimate: Estimate) -> When:
        """Its text can follow `until` or `by`."""
        times = (estimate.value, estimate.low, estimate.high)
        date, low_date, high_date = (
            None if time is None else self.series.timeline.date_at(time) for time in times
        )
        return When(
            **estimate.model_dump(),
            date=date,
            low_date=low_date,
            high_date=high_date,
            text=self._when_text(estimate, date),
        )

    def exactly_now(self) -> When:
        return self.when(Estimate(value=self.series.end))

    def exactly(self, time: float, date: datetime | None = None) -> When:
        date = date or self.series.timeline.date_at(time)
        return When(value=finite_or_none(time), date=date, text=self._point(time, date))

    def _when_text(self, estimate: Estimate, date: datetime | None) -> str:
        now = self.series.end
        if estimate.value is None:
            return "unknown"
        if estimate.value <= now:
            return "now"
        if date is None:
            ahead = Estimate(
                low=(estimate.low or now) - now, high=estimate.high and estimate.high - now
            )
            length = quantity(estimate.value - now, self.series.timeline.unit)
            return f"about {length} from now{bounds(ahead, number)}"
        low, high = (self._dated(time) for time in (estimate.low, estimate.high))
        day = self._point(estimate.value, date)
        if low == high:
            return f"about {day}"
        if high is None:
            return f"about {day} ({low} at the earliest, perhaps much later)"
        return f"about {day} ({low} to {high})"

    def _dated(self, time: float | None) -> str | None:
        if time is not None and time <= self.series.end:
            return "now"
        date = None if time is None else self.series.timeline.date_at(time)
        return None if time is None or date is None else self._point(time, date)

    def _point(self, time: float, date: datetime | None) -> str:
        timeline = self.series.timeline
        if date is None:
            return f"{quantity(time, timeline.unit)} from the start"
        day = f"{date.day} {_MONTHS[date.month - 1]} {date.year}"
        today = timeline.date_at(self.series.end)
        by_the_hour = self.series.counts is None and f"{date:%H:%M}" != "23:59"
        if by_the_hour and today is not None and abs(date - today) < _NEAR:
            return f"{day} {date:%H:%M %Z}".strip()
        return day
