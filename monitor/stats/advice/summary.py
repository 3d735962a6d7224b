"""The two sentences that are read first: the chart's state, then the verdict or the outlook."""

from monitor.stats.advice.phrases import Phrases, count, counted
from monitor.stats.advice.records import Forecast, Release
from monitor.stats.charts import Chart
from monitor.stats.series import Series


def summary(
    series: Series, chart: Chart, slowing: bool, forecast: Forecast, release: Release
) -> str:
    state = _state(series, chart, slowing)
    if release.criteria:
        return f"{state} {release.headline}"
    return f"{state} {forecast.text}" if series.failures else state


def _state(series: Series, chart: Chart, slowing: bool) -> str:
    phrases = Phrases(series)
    noun = phrases.noun
    so_far = counted(series.failures, noun) if series.failures else f"no {noun}s"
    if series.end > 0:
        so_far += f" in {phrases.span(series.end)}"
    if chart.state == "too-early":
        return f"Too early to judge: {so_far} so far."
    if chart.state == "in-control":
        trend = "and they are slowing" if slowing else "with no clear slowing yet"
        return f"In control: {so_far}, {trend}."
    episode = chart.open_episode
    if episode is None:
        return f"Out of control: {so_far}."
    tally, rising = episode.peak, episode.kind == "rate-increase"
    seen = counted(tally.observed, noun) if tally.observed else f"no {noun}s"
    length = tally.until - episode.onset
    during = f"in {phrases.span(length)}" if length > 0 else "at once"
    expected = "hardly any" if tally.expected < 0.1 else count(tally.expected)
    evidence = f"{seen} {during}, against {expected} expected"
    if rising:
        return f"Out of control: {noun}s are arriving faster than expected ({evidence})."
    return (
        f"Out of control: {noun}s have dropped off ({evidence}), "
        "so either the software has improved or testing has stalled."
    )
