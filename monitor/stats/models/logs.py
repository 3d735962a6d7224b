"""Logarithms that keep their precision in both tails."""

import numpy as np
from scipy.special import exprel

from monitor.stats.timeline import Floats


def log1mexp(x: Floats) -> Floats:
    """log(1 - e^-x) for x >= 0."""
    return -np.log1p(np.reciprocal(np.expm1(x)))


def log_expm1(x: Floats) -> Floats:
    """log(e^x - 1) for x >= 0."""
    return x + np.log(-np.expm1(-x))


def log_cdf_from_hazard(log_hazard: Floats) -> Floats:
    """log F from the log of the cumulative hazard, which may itself underflow."""
    return np.where(log_hazard < -40.0, log_hazard, log1mexp(np.exp(log_hazard)))


def log_pdf_from_hazard(log_hazard: Floats, elasticity: Floats, log_time: Floats) -> Floats:
    """`elasticity` is the slope of `log_hazard` against `log_time`."""
    return log_hazard - np.exp(log_hazard) + (np.log(elasticity) - log_time)


def expm1_elasticity(x: Floats) -> Floats:
    """d log(e^x - 1) / d log x."""
    return np.reciprocal(exprel(-x))
