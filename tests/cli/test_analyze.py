import shutil

import pytest

from tests.support.cli import cli
from tests.support.daemon import file_project, write_config
from tests.support.data import SAMPLES
from tests.support.rig import steady_times, surge_after, write_defects

XIE, NTDS, WOOD = (SAMPLES / f"{name}.csv" for name in ("xie2002", "ntds26", "wood1"))
ONE_MODEL = ("--model", "goel-okumoto")


def test_the_published_limits_and_signal_of_the_xie_series():
    arguments = ("analyze", XIE, "--model", "imperfect-debugging")
    chart = cli(*arguments, "--json").json["charts"]["mean-value"]
    limits = [chart["lower"], chart["center"], chart["upper"]]
    assert limits == pytest.approx([0.042846, 15.86907, 31.69529], abs=1e-5)
    assert (chart["below"], chart["above"]) == ([10], [])
    shown = cli(*arguments).out
    assert "15.86907 / 31.69529" in shown
    assert "point 10 " in shown
    assert "by chance alone" in shown


def test_json_is_one_object_for_each_file_with_the_promised_keys():
    results = cli("analyze", NTDS, WOOD, "--json", "--horizon", "10").lines
    assert [(r["file"], r["failures"]) for r in results] == [(str(NTDS), 26), (str(WOOD), 100)]
    for result in results:
        assert result["selected"] in {model["name"] for model in result["models"]}
        for model in result["models"]:
            assert model.keys() >= {
                "name",
                "status",
                "log_likelihood",
                "aic",
                "total",
                "parameters",
            }
        for name in ("mean-value", "calibrated"):
            assert result["charts"][name].keys() >= {"lower", "center", "upper", "below", "above"}
        forecast = result["forecast"]
        assert forecast["horizon"] == 10
        assert forecast["low"] <= forecast["expected"] <= forecast["high"]
        assert result["reliability"]
        assert result["release"]


def test_until_uses_and_observes_the_data_up_to_then():
    result = cli("analyze", NTDS, *ONE_MODEL, "--until", "120", "--json").json
    assert (result["failures"], result["observed_until"]) == (21, 120)


def test_an_unreadable_file_does_not_stop_the_others(tmp_path):
    bad = tmp_path / "bad.csv"
    bad.write_text("time\n1\n2\nsoon\n4\n")
    result = cli("analyze", bad, NTDS, *ONE_MODEL, "--json")
    assert result.code == 2
    assert all(part in result.err for part in ("bad.csv", "4", "soon"))
    assert result.json["failures"] == 26


def test_too_few_failures_are_said_in_words(tmp_path):
    (tmp_path / "two.csv").write_text("time\n1\n2\n")
    result = cli("analyze", tmp_path / "two.csv", "--json").json
    assert result["selected"] is None
    assert result["reliability"]["remaining_faults"]["value"] is None
    assert "too early" in cli("analyze", tmp_path / "two.csv").out.lower()


def test_what_is_left_out_is_shown_and_all_counts_it(tmp_path):
    file = tmp_path / "bugs.csv"
    write_defects(file, steady_times(12), D3={"resolution": "Duplicate"})
    assert "duplicate (1)" in cli("analyze", file, *ONE_MODEL).out
    assert cli("analyze", file, *ONE_MODEL, "--all", "--json").json["failures"] == 12
    filters = ("--filter", "title=Fault 1", "--filter", "title=Fault 2")
    assert cli("analyze", file, *ONE_MODEL, *filters, "--json").json["failures"] == 2


def test_the_in_control_gate(tmp_path):
    file, history = tmp_path / "bugs.csv", steady_times(60)
    write_defects(file, history)
    assert cli("analyze", file, *ONE_MODEL, "--require", "in-control").code == 0
    write_defects(file, history + surge_after(history[-1]))
    assert cli("analyze", file, *ONE_MODEL, "--require", "in-control").code == 3


@pytest.mark.parametrize(
    ("criteria", "code"),
    [((), 3), (("--remaining-faults", "1"), 3), (("--remaining-faults", "500"), 0)],
)
def test_the_release_gate_opens_only_when_criteria_are_set_and_met(criteria, code):
    assert cli("analyze", WOOD, *ONE_MODEL, *criteria, "--require", "release-ready").code == code


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        ("--reliability", "1.2"),
        ("--cost-fixing", "-5"),
        ("--horizon", "soon"),
        ("--model", "best"),
        ("--chart", "pie"),
        ("--zone", "Mars"),
    ],
)
def test_a_bad_flag_is_refused_by_name(flag, value):
    refused = cli("analyze", XIE, f"{flag}={value}")
    assert (refused.code, refused.out) == (2, "")
    assert refused.err.startswith(f"error: {flag}: ")


def test_flags_override_a_configured_project(tmp_path):
    project = file_project("elsewhere.csv", model="delayed-s", horizon="7")
    config = write_config(tmp_path / "monitor.yaml", projects=[project])
    result = cli("analyze", NTDS, "-c", config, "--horizon", "9", "--json").json
    assert (result["selected"], result["forecast"]["horizon"]) == ("delayed-s", 9)


def test_the_report_never_overwrites_what_it_reads(tmp_path):
    file = shutil.copy(XIE, tmp_path)
    assert cli("analyze", file, "--html", file).code == 2
    assert (tmp_path / XIE.name).read_bytes() == XIE.read_bytes()
