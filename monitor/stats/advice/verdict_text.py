"""The words of the verdict, and the hints that go with it."""

from collections.abc import Sequence

from monitor.stats.advice.criteria import Standing
from monitor.stats.advice.outlook import Outlook
from monitor.stats.advice.phrases import Phrases, chance, listed, sentence
from monitor.stats.advice.records import Release, When
from monitor.stats.advice.settings import ReleaseSettings
from monitor.stats.series import Series


def verdict(
    release: Release, standings: Sequence[Standing], series: Series, outlook: Outlook | None
) -> str:
    """The first sentence stands by itself."""
    if not standings:
        return "Cannot tell yet: no release criteria are set."
    if release.verdict == "ready":
        return _ready(release, standings)
    if release.verdict == "cannot-tell":
        return f"Cannot tell yet: {_reasons(standings, None)}."
    parts = [_keep_testing(release, standings, series, outlook), _against_the_plan(release, series)]
    return " ".join(filter(None, parts))


def _ready(release: Release, standings: Sequence[Standing]) -> str:
    subject = "the criterion is" if len(standings) == 1 else "every criterion is"
    if all(standing.holds is None for standing in standings):
        return f"Ready to release: {subject} met."
    return f"Ready to release: {subject} met ({chance(release.chance_now or 0.0)} sure)."


def _reasons(standings: Sequence[Standing], met: bool | None) -> str:
    return listed(list(dict.fromkeys(s.reason for s in standings if s.criterion.met is met)))


def _keep_testing(
    release: Release, standings: Sequence[Standing], series: Series, outlook: Outlook | None
) -> str:
    unmet = [standing for standing in standings if standing.criterion.met is False]
    goals = listed([s.criterion.goal for s in unmet if s.criterion.name != "no-open"])
    closing = [s.reason for s in unmet if s.criterion.name == "no-open"]
    if not goals:
        return f"Not ready: {closing[0]}."
    also = [sentence(f"also, {reason}") for reason in closing]
    if release.ready_at.value is not None:
        return " ".join([f"Keep testing until {release.ready_at.text}, to reach {goals}.", *also])
    why = _why_no_date(standings, series, outlook)
    return " ".join([f"Keep testing; no date can be given yet, since {why}.", *also])


def _why_no_date(standings: Sequence[Standing], series: Series, outlook: Outlook | None) -> str:
    tested = [standing for standing in standings if standing.criterion.name != "no-open"]
    if unknown := _reasons(tested, None):
        return unknown
    if outlook is None or outlook.is_early:
        return "there is too little to go on"
    noun = Phrases(series).noun
    if not outlook.shows_growth:
        return f"{noun}s are not clearly slowing"
    far = [s.criterion.goal for s in tested if s.criterion.when.value is None]
    return f"{noun}s are slowing too little to reach {listed(far) or 'every goal at once'}"


def _against_the_plan(release: Release, series: Series) -> str:
    planned = release.planned
    if planned.value is None or release.chance_by_planned is None:
        return ""
    if planned.value < series.end:
        return f"The planned release, {planned.text}, has passed."
    likelihood = chance(release.chance_by_planned)
    return f"The chance of being ready by the planned release, {planned.text}, is {likelihood}."


def quiet_time(needed: float, series: Series, other_criteria_unmet: bool) -> str:
    phrases = Phrases(series)
    text = f"{phrases.span_rounded_up(needed)} more without a {phrases.noun}"
    return f"{text}, besides the criterion on open defects" if other_criteria_unmet else text


def hints(settings: ReleaseSettings, has_criteria: bool, planned: When) -> list[str]:
    found = []
    if not has_criteria:
        found.append(
            "For a verdict, set any of the release criteria: reliability (with mission), "
            "remaining_faults, intensity, fault_free, no_open."
        )
    elif settings.planned_date is None:
        found.append("For the chance of being ready in time, set planned_date.")
    if settings.planned_date is not None and planned.value is None:
        found.append("To place the planned date on the effort axis, set planned_hours_per_week.")
    if settings.costs is None:
        mission = "" if settings.mission else "mission and "
        found.append(
            f"For the cheapest time to release, set {mission}the costs of testing, fixing and "
            "field_failure."
        )
    return found
