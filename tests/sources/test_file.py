import os
from dataclasses import replace
from threading import Event

import pytest

import monitor
from monitor.sources.file import FileSource
from monitor.sources.files import snapshot
from monitor.sources.source import PollRequest, SourceError
from tests.support.cli import cli

DEFECTS = "id,created\n1,2026-12-01 09:00\n2,2026-12-02 09:00\n3,2026-12-04 18:00\n"


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr(snapshot, "QUIET_SECONDS", 0.0)
    monkeypatch.setattr(snapshot, "SUSPICIOUS_QUIET_SECONDS", 0.0)
    (tmp_path / "bugs.csv").write_text(DEFECTS)
    return FileSource(path=tmp_path / "bugs.csv")


def after(poll, **changes):
    return replace(PollRequest(poll.cursor, full=False), **changes)


class Writer(Event):
    """Finishes writing a file while the poll waits for it."""

    def __init__(self, path, content):
        super().__init__()
        self.finish = lambda: path.write_text(content)

    def wait(self, timeout=None):
        self.finish()
        return False


def test_polling_again_finds_nothing_even_if_the_file_was_saved_again(source):
    first = source.poll(PollRequest())
    assert (len(first.defects), first.complete) == (3, True)
    source.path.write_text(DEFECTS)
    again = source.poll(after(first))
    assert (again.defects, again.complete) == ((), False)


def test_an_unchanged_file_is_not_even_opened(source, monkeypatch):
    monkeypatch.setattr(snapshot, "TIMESTAMP_STEP_SECONDS", -1)
    first = source.poll(PollRequest())
    monkeypatch.setattr(snapshot, "read_bytes", pytest.fail)
    assert source.poll(after(first)).cursor == first.cursor


def test_an_edit_that_keeps_the_size_and_the_time_is_seen(source):
    first, status = source.poll(PollRequest()), source.path.stat()
    source.path.write_text(DEFECTS.replace("18:00", "19:00"))
    os.utime(source.path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert source.poll(after(first)).defects[-1].created.hour == 19


@pytest.mark.parametrize("changes", [{"full": True}, {"columns": ("id",)}, {"cursor": "other"}])
def test_an_unchanged_file_is_read_again_when_the_question_changes(source, changes):
    first = source.poll(PollRequest())
    assert len(source.poll(after(first, **changes)).defects) == 3


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda path: path.unlink(), "does not exist"),
        (lambda path: (path.unlink(), path.mkdir()), "is a folder"),
        (lambda path: (path.unlink(), os.mkfifo(path)), "is not a regular file"),
        (lambda path: path.write_text(""), "is empty"),
        (lambda path: path.write_text(DEFECTS + "4,2026-12-05"), "half written"),
    ],
)
def test_a_missing_or_damaged_file_fails_the_poll(source, damage, cause):
    first = source.poll(PollRequest())
    damage(source.path)
    with pytest.raises(SourceError, match=rf"bugs\.csv.*{cause}"):
        source.poll(after(first))


def test_a_series_cut_inside_a_number_is_not_believed(source):
    source.path.write_text("interval\n30\n185\n12\n")
    first = source.poll(PollRequest())
    source.path.write_text("interval\n30\n18")
    with pytest.raises(SourceError, match="shorter than before and stops inside a line"):
        source.poll(after(first))


@pytest.mark.parametrize("so_far", ["interval\n30\n185\n1", "interval\n30\n"])
def test_a_write_under_way_is_waited_for(source, monkeypatch, so_far):
    source.path.write_text("interval\n30\n185\n")
    first = source.poll(PollRequest())
    monkeypatch.setattr(snapshot, "QUIET_SECONDS", 60.0)
    monkeypatch.setattr(snapshot, "SUSPICIOUS_QUIET_SECONDS", 60.0)
    source.path.write_text(so_far)
    poll = source.poll(after(first, stopping=Writer(source.path, "interval\n30\n185\n12\n")))
    assert poll.series.times.tolist() == [30, 215, 227]


def test_a_last_line_with_no_end_is_believed_once_it_rests(source):
    source.path.write_text("interval\n30\n185")
    assert source.poll(PollRequest()).series.failures == 2


def test_waiting_ends_when_the_program_stops(source, monkeypatch):
    monkeypatch.setattr(snapshot, "QUIET_SECONDS", 60.0)
    source.path.write_text("interval\n30\n18")
    request = PollRequest()
    request.stopping.set()
    with pytest.raises(SourceError, match="still being written"):
        source.poll(request)


@pytest.mark.parametrize(
    ("until", "failures", "end"),
    [
        (None, 3, 3.375),
        (2, 2, 2),
        (10, 3, 10),
        ("2026-12-02", 2, 1.625),
        ("2026-12-02T09:00", 2, 1),
    ],
)
def test_until_is_a_number_a_whole_day_or_a_moment(source, until, failures, end):
    series = monitor.read(source.path, until=until)
    assert (series.failures, series.end) == (failures, end)


def test_until_is_not_defeated_by_rounding_in_summed_intervals(source):
    source.path.write_text("interval\n0.1\n0.2\n5\n")
    assert monitor.read(source.path, until=0.3).failures == 2


def test_a_name_that_starts_with_a_tilde_is_only_a_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "~bugs.csv").write_text(DEFECTS)
    assert monitor.read("~bugs.csv").failures == 3


@pytest.mark.parametrize(
    "setting", [{"encoding": "klingon"}, {"date_format": "%H:%M"}, {"zone": "Mars/Olympus"}]
)
def test_a_bad_setting_is_named(source, setting):
    with pytest.raises(monitor.InputError, match=f"^{next(iter(setting))}: "):
        monitor.read(source.path, **setting)


def test_analyze_names_the_file_the_row_and_the_cause(source):
    source.path.write_text(DEFECTS.replace("12-02", "02-30"))
    result = cli("analyze", source.path)
    assert (result.code, result.out) == (2, "")
    assert "bugs.csv, row 3: created is '2026-02-30 09:00', but there is no such day" in " ".join(
        result.err.split()
    )
