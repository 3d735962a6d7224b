"""How sure a fit is: covariance, and Wald, delta-method and profile-likelihood intervals.

The work is done on a *point*: the shape's position in the search, then log m(T). There the
likelihood is well scaled, and the last coordinate is independent of the others.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
from scipy.special import ndtri

from monitor.common.errors import InputError
from monitor.common.records import Estimate
from monitor.stats.curve import Curve
from monitor.stats.fit import LARGEST_TOTAL, Fit
from monitor.stats.optimiser import FLAT, Box, Objective, Probe, inside, probe
from monitor.stats.profile import Profile
from monitor.stats.timeline import Floats

Method = Literal["profile", "delta"]
Quantity = Callable[[Curve], Floats]
"""Something that follows from a curve. Given several curves at once, it has a row for each."""

LEVEL = 0.9
# A positive quantity that has moved this far, in logs, has reached zero or infinity.
_FAR = 40.0
_RAYS = 2000


class _Surface:
    """The log likelihood round a fit's optimum."""

    def __init__(self, fit: Fit) -> None:
        assert fit.optimum is not None
        self.fit, self.sample = fit, fit.optimum.sample
        self.centre = np.append(fit.optimum.position, math.log(fit.series.failures))
        low, high = fit.curve.model.box
        self.box: Box = (np.append(low, -_FAR), np.append(high, _FAR))
        information = np.diag(np.full(self.centre.size, float(fit.series.failures)))
        information[:-1, :-1] = fit.information
        # On a wall of the box the likelihood need not bend downwards.
        bends, axes = np.linalg.eigh(information)
        self.covariance: Floats = (axes / np.maximum(np.abs(bends), FLAT)) @ axes.T

    def height(self, points: Floats) -> Floats:
        log_expected = points[:, -1]
        poisson = self.sample.failures * (log_expected - self.centre[-1]) - np.exp(log_expected)
        total: Floats = self.sample.score(self.fit.curve.model, points[:, :-1]) + poisson
        return total

    def values(self, quantity: Quantity, points: Floats) -> Floats:
        found = np.ravel(quantity(self.fit.curves(points[:, :-1], points[:, -1])))
        return found if found.size == len(points) else np.resize(found, len(points))

    def at_centre(self, values: Objective) -> Probe:
        return probe(values, self.centre[None], inside(self.box))[0]

    def bounds(
        self, quantity: Quantity, level: float, method: Method, reach: tuple[float, float]
    ) -> tuple[float, float]:
        """Infinite on a side where the quantity can leave `reach`."""
        values = partial(self.values, quantity)
        at = self.at_centre(values)
        direction = self.covariance @ at.gradient
        variance, z = float(at.gradient @ direction), _z(level)
        if not (math.isfinite(at.value) and 0 < variance < math.inf):
            return -math.inf, math.inf
        if method == "delta":
            return at.value - z * math.sqrt(variance), at.value + z * math.sqrt(variance)
        profile = Profile(self.height, values, self.centre, self.box, direction, variance)
        return profile.bound(-z, reach[0]), profile.bound(z, reach[1])

    def highest(self, quantity: Quantity, level: float) -> float:
        """The upper bound of a quantity with no slope to follow, from points all round the fit."""
        z, size = _z(level), self.centre.size
        rays = np.random.default_rng(0).standard_normal((_RAYS, size))
        rays *= (z * np.linspace(0, 3, _RAYS) / np.linalg.norm(rays, axis=1))[:, None]
        points = np.clip(self.centre + rays @ np.linalg.cholesky(self.covariance).T, *self.box)
        heights = self.height(points)
        return float(self.values(quantity, points[heights >= heights[0] - z * z / 2]).max())


def _z(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"a confidence level must lie between 0 and 1, not {level}")
    return float(ndtri((1 + level) / 2))


def _parameter(index: int, curve: Curve) -> Floats:
    return np.asarray(curve.published()[index], dtype=float)


@np.errstate(all="ignore")
def covariance(fit: Fit) -> Floats | None:
    """The inverse observed information, in the order of `fit.parameters`; None if not sound."""
    if not fit.sound:
        return None
    surface = _Surface(fit)
    jacobian = np.array(
        [
            surface.at_centre(partial(surface.values, partial(_parameter, i))).gradient
            for i in range(fit.parameter_count)
        ]
    )
    matrix: Floats = jacobian @ surface.covariance @ jacobian.T
    return matrix if np.isfinite(matrix).all() else None


def wald_intervals(fit: Fit, level: float = LEVEL) -> dict[str, Estimate]:
    """Each parameter, give or take z standard errors. A bound may lie outside its range."""
    matrix = covariance(fit)
    if matrix is None:
        return {name: Estimate(value=value) for name, value in fit.parameters.items()}
    margins = _z(level) * np.sqrt(np.abs(np.diag(matrix)))
    return {
        name: Estimate(value=value, low=value - margin, high=value + margin)
        for (name, value), margin in zip(fit.parameters.items(), margins, strict=True)
    }


@np.errstate(all="ignore")
def parameter_intervals(fit: Fit, level: float = LEVEL) -> dict[str, Estimate]:
    """Profile-likelihood intervals."""
    model, intervals = fit.curve.model, {}
    for name, value in fit.parameters.items():
        parameter = partial(_parameter, model.parameter_names.index(name))
        if name in model.signed_parameters:
            intervals[name] = _signed(fit, parameter, level)
        elif name == model.parameter_names[0] and fit.total is not None:
            most = value * LARGEST_TOTAL * fit.series.failures / fit.total
            intervals[name] = _positive(fit, partial(_log, parameter), level, "profile", most)
        else:
            intervals[name] = _positive(fit, partial(_log, parameter), level, "profile")
    return intervals


def _log(quantity: Quantity, curve: Curve) -> Floats:
    return np.log(quantity(curve))


def _signed(fit: Fit, quantity: Quantity, level: float) -> Estimate:
    surface, value = _Surface(fit), float(quantity(fit.curve))
    gradient = surface.at_centre(partial(surface.values, quantity)).gradient
    far = 1000 * math.sqrt(abs(gradient @ surface.covariance @ gradient))
    low, high = surface.bounds(quantity, level, "profile", (value - far, value + far))
    return Estimate(value=value, low=low, high=high)


def _positive(
    fit: Fit, log_quantity: Quantity, level: float, method: Method, most: float = math.inf
) -> Estimate:
    """Both methods work on the logarithm, so no bound is negative."""
    if not fit.sound:
        return Estimate()
    log_value = float(log_quantity(fit.curve))
    if log_value == -math.inf:
        return Estimate(value=0.0, low=0.0, high=np.exp(_Surface(fit).highest(log_quantity, level)))
    reach = (log_value - _FAR, min(math.log(most), max(log_value, 0.0) + _FAR))
    log_low, log_high = _Surface(fit).bounds(log_quantity, level, method, reach)
    return Estimate(
        value=np.exp(log_value),
        low=np.exp(log_low),
        high=np.exp(log_high) if log_high < reach[1] else None,
    )


@np.errstate(all="ignore")
def remaining_interval(fit: Fit, level: float = LEVEL, method: Method = "profile") -> Estimate:
    """The expected number of faults left. `high` is None if the data allow any number."""
    if fit.total is None:
        return Estimate()
    end, most = fit.series.end, LARGEST_TOTAL * fit.series.failures
    return _positive(fit, lambda curve: curve.log_remaining(end), level, method, most)


@np.errstate(all="ignore")
def intensity_interval(
    fit: Fit, t: float | None = None, level: float = LEVEL, method: Method = "profile"
) -> Estimate:
    """The failure intensity at `t`, by default when observation ends."""
    at = fit.series.end if t is None else t
    return _positive(fit, lambda curve: curve.log_intensity(at), level, method)


@np.errstate(all="ignore")
def reliability_interval(
    fit: Fit,
    mission: float,
    t: float | None = None,
    level: float = LEVEL,
    method: Method = "profile",
) -> Estimate:
    """R(x|t), by default for a mission that starts when observation ends."""
    at = fit.series.end if t is None else t
    failures = _positive(fit, lambda curve: curve.log_between(at, at + mission), level, method)
    value, low, high = (
        None if expected is None else math.exp(-expected)
        for expected in (failures.value, failures.high, failures.low)
    )
    return Estimate(value=value, low=low, high=high)


@np.errstate(all="ignore")
def delta_interval(fit: Fit, quantity: Quantity, level: float = LEVEL) -> Estimate:
    """A symmetric interval for any smooth quantity, such as `lambda curve: curve.mean(300)`."""
    if not fit.sound:
        return Estimate()
    low, high = _Surface(fit).bounds(quantity, level, "delta", (-math.inf, math.inf))
    return Estimate(value=float(quantity(fit.curve)), low=low, high=high)
