"""The published chart, against the published figures."""

import numpy as np
import pytest

import monitor
from benchmarks.projects import in_control
from monitor.stats.charts import ChartSettings, mean_value_chart, mean_value_episodes
from tests.support.series import paper


def chart_of(series, model, **settings):
    return mean_value_chart(series, monitor.fit(series, model), ChartSettings(**settings))


def test_xie_has_the_published_limits_and_one_signal():
    chart = chart_of(paper("xie2002"), "imperfect-debugging")
    limits = chart.lower, chart.center, chart.upper
    assert limits == pytest.approx((0.042846, 15.86907, 31.69529), rel=2e-5)
    assert chart.values[:3] == pytest.approx([0.1352, 2.0333, 0.1186], abs=1e-4)
    assert (chart.below, chart.above) == ([10], [])
    assert [(e.kind, e.failure, e.ending) for e in chart.episodes] == [
        ("rate-increase", 11, "returned")
    ]


def test_xie_has_two_signals_under_goel_okumoto():
    assert chart_of(paper("xie2002"), "goel-okumoto").below == [10, 25]


def test_the_limits_follow_the_probabilities():
    chart = chart_of(paper("xie2002"), "goel-okumoto", lower=0.01, upper=0.9)
    assert (chart.lower, chart.upper) == pytest.approx((0.334086, 30.0677), rel=1e-4)


def test_the_stated_false_signal_rate_is_what_a_process_in_control_shows():
    chart = chart_of(in_control("concave", 600, np.random.default_rng(1)), "goel-okumoto")
    assert chart.false_signal_rate > 0.5
    assert len(chart.below) / len(chart.values) == pytest.approx(chart.false_signal_rate, abs=0.06)


def test_counts_have_a_false_signal_rate_too():
    chart = chart_of(paper("wood1"), "inverse-rayleigh")
    assert 0 < chart.false_signal_rate == len(chart.below) / len(chart.values)


def test_without_a_fit_it_is_too_early():
    chart = mean_value_chart(paper("xie2002"), None, ChartSettings())
    assert (chart.state, chart.lower, chart.values) == ("too-early", None, [])


@pytest.mark.parametrize("since", [0.0, 20.0, 100.0])
def test_recent_episodes_are_those_of_the_chart(since):
    series = in_control("concave", 200, np.random.default_rng(2))
    fit = monitor.fit(series, "goel-okumoto")
    every = mean_value_chart(series, fit, ChartSettings()).episodes
    recent = mean_value_episodes(series, fit, ChartSettings(), since)
    assert recent == [e for e in every if e.ended is None or e.ended >= since]
