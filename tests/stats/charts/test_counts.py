import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from monitor.stats.charts.counts import count_quantile


@given(st.floats(0.001, 0.999), st.floats(0.01, 1e4), st.floats(1.01, 50))
def test_quantiles_are_those_of_the_negative_binomial(chance, mean, spread):
    count = float(count_quantile(chance, mean, spread))
    distribution = stats.nbinom(mean / (spread - 1), 1 / spread)
    assert distribution.cdf(count - 1) - 1e-9 <= chance <= distribution.cdf(count) + 1e-9


@pytest.mark.parametrize("mean", [0.2, 4, 300])
def test_without_extra_spread_they_are_those_of_the_poisson(mean):
    chances = [0.00135, 0.5, 0.99865]
    assert count_quantile(chances, mean, 1.0).tolist() == stats.poisson.ppf(chances, mean).tolist()


def test_zero_has_no_sign():
    assert math.copysign(1, count_quantile(0.00135, 2.0, 1.0)) == 1
