"""Logarithms that keep their precision in both tails."""

import numpy as np

from monitor.stats.timeline import Floats


def log1mexp(x: Floats) -> Floats:
    """log(1 - e^-x) for x >= 0."""
    minus = -x
    return np.where(x < 1.0, np.log(-np.expm1(minus)), np.log1p(-np.exp(minus)))


def log_expm1(x: Floats) -> Floats:
    """log(e^x - 1) for x >= 0."""
    return x + np.log(-np.expm1(-x))


def log_cdf_from_hazard(log_hazard: Floats) -> Floats:
    """log F from the log of the cumulative hazard, which may itself underflow."""
    return np.where(log_hazard < -40.0, log_hazard, log1mexp(np.exp(log_hazard)))


def expm1_elasticity(x: Floats) -> Floats:
    """d log(e^x - 1) / d log x."""
    minus = -np.maximum(x, 1e-300)
    return minus / np.expm1(minus)
