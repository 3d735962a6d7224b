import pytest

import monitor
from tests.support.cli import cli
from tests.support.data import SAMPLES

NTDS = SAMPLES / "ntds26.csv"


def test_a_series_is_read_and_fitted():
    fit = monitor.fit(monitor.read(NTDS), "goel-okumoto")
    assert fit.log_likelihood == pytest.approx(-82.690, abs=1e-3)


def test_assess_gives_what_analyze_prints():
    printed = cli("analyze", NTDS, "--until", "200", "--horizon", "50", "--json").json
    assessed = monitor.assess(monitor.read(NTDS, until=200), horizon=50).to_dict()
    for key in ("failures", "selected", "forecast", "release", "charts"):
        assert assessed[key] == printed[key]


def test_bad_input_raises_one_kind_of_error():
    series = monitor.read(NTDS)
    with pytest.raises(monitor.InputError, match="absent"):
        monitor.read("absent.csv")
    with pytest.raises(monitor.InputError, match="goel"):
        monitor.fit(series, "goel")
    with pytest.raises(monitor.InputError, match=r"release\.reliability"):
        monitor.assess(series, release={"reliability": 2, "mission": 1})
