from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.common.errors import InputError
from monitor.defects.axis import TimeSettings
from monitor.defects.counting import CountingRule
from monitor.defects.defect import Defect
from monitor.defects.effort_log import read_effort_log
from monitor.defects.observation import observe
from tests.support.files import as_csv

MONDAY = datetime(2026, 3, 2, tzinfo=UTC)
LOG = "date,hours\n2026-03-02,8\n2026-03-04,7.5\n"


def at(days):
    return MONDAY + timedelta(days=days)


@pytest.fixture(scope="module")
def logged(tmp_path_factory):
    path = tmp_path_factory.mktemp("effort") / "effort.csv"

    def settings(content=LOG, **keys):
        path.write_text(content)
        return TimeSettings(axis="effort", effort_log=path, **keys)

    return settings


@pytest.mark.parametrize(
    "content",
    [
        LOG,
        "Datum;Stunden\n04.03.2026;7,5\n02.03.2026;8\nSumme;15,5\n",
        "Date,Test hours\n2 Mar 2026,8:00\n4 Mar 2026,7:30\n",
        "Tester,Day,Effort (h)\nA,2026-03-02,5\nB,2026-03-02,3\nA,2026-03-04,7.5\n",
    ],
)
def test_a_log_reads_the_same_however_it_is_kept(logged, content):
    log = read_effort_log(logged(content).effort_log)
    assert (log.first_day * 86_400, log.hours) == (MONDAY.timestamp(), (8, 0, 7.5))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("date,who\n2026-03-02,A\n", "needs the columns date and hours"),
        ("date,hours\n", "holds no hours yet"),
        ("date,hours\n2026-03-02,0\n", "only zeros"),
        (LOG + "2026-03-05,-1\n", "row 4: hours is '-1', which is negative"),
        ("date,hours\n03/02/2026,8\n", "row 2: .* write the dates like 2026-12-21"),
    ],
)
def test_a_bad_log_is_refused(logged, content, cause):
    with pytest.raises(InputError, match=rf"effort\.csv.*{cause}"):
        logged(content).effort()


@given(st.lists(st.integers(0, 40), min_size=1, max_size=20).filter(any), st.floats(0, 1))
def test_the_axis_is_the_running_total_of_the_log(logged, hours, share):
    rows = [(at(day).date(), amount) for day, amount in enumerate(hours)]
    timeline = logged(as_csv([("date", "hours"), *rows])).timeline(MONDAY)
    for day, amount in enumerate(hours):
        assert timeline.time_at(at(day + 0.25)) == pytest.approx(sum(hours[:day]) + amount / 4)
    time = share * sum(hours)
    assert timeline.time_at(timeline.date_at(time)) == pytest.approx(time, abs=1e-5)


def test_the_future_has_dates_only_with_a_plan(logged):
    assert logged().timeline(MONDAY).date_at(20) is None
    planned = logged(planned_hours_per_week=50).timeline(MONDAY)
    assert planned.date_at(15.5 + 25) == at(7.5)


def test_defects_outside_the_log_are_left_out_until_it_covers_them(logged):
    defects = [Defect(str(day), at(day)) for day in (-1, 0.5, 1.5, 2.5, 3.5)]
    before = observe(defects, CountingRule(), logged(start="2026-03-01"), at(4))
    assert (before.series.times.tolist(), before.series.end) == ([4, 8, 11.75], 15.5)
    assert list(before.left_out_counts) == [
        "created before the effort log begins",
        "created after the effort log ends",
    ]
    assert "1 defect came on days with no hours of testing" in before.notes[0]
    longer = logged(LOG + "2026-03-05,2\n")
    assert observe(defects, CountingRule(), longer, at(4)).series.failures == 4


def test_the_fingerprint_follows_the_log(logged):
    settings = logged()
    before = settings.fingerprint()
    assert settings.fingerprint() == before
    settings.effort_log.write_text(LOG + "2026-03-05,2\n")
    assert settings.fingerprint() != before
