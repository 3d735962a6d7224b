"""The log likelihood round a fit's optimum, and the bounds that it sets on any quantity.

The work is done on a *point*: the shape's position in the search, then log m(T). There the
likelihood is well scaled, and the last coordinate is independent of the others.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from monitor.stats.curve import Curve
from monitor.stats.fit import Fit
from monitor.stats.optimiser import FLAT, Box, Enough, inside, maximise, probe
from monitor.stats.profile import Profile
from monitor.stats.timeline import Floats

Quantity = Callable[[Curve], Floats]
"""Something that follows from a curve. Given several curves at once, it has a row for each."""

FAR = 40.0
"""A positive quantity that has moved this far, in logs, has reached zero or infinity."""

_RAYS = 2000
_CLEAR_OF_WALL = 1e-5


class Surface:
    """For a sound fit. Bounds lie `z` standard normal deviations out. Call with warnings off."""

    def __init__(self, fit: Fit) -> None:
        assert fit.optimum is not None
        self.fit, self._sample = fit, fit.optimum.sample
        self._centre = np.append(fit.optimum.position, math.log(fit.series.failures))
        low, high = fit.curve.model.box
        self._box: Box = (np.append(low, -FAR), np.append(high, FAR))
        information = np.diag(np.full(self._centre.size, float(fit.series.failures)))
        information[:-1, :-1] = fit.information
        # On a wall of the box the likelihood need not bend downwards.
        bends, axes = np.linalg.eigh(information)
        self._root: Floats = axes / np.sqrt(np.maximum(np.abs(bends), FLAT))

    def loadings(self, quantity: Quantity) -> Floats:
        """The product of two quantities' loadings is their covariance, by the delta method."""
        values = partial(self._values, quantity)
        return probe(values, self._centre[None], inside(self._box))[0].gradient @ self._root

    def delta_bounds(self, quantity: Quantity, z: float) -> tuple[float, float]:
        value = self._values(quantity, self._centre[None])[0]
        margin = z * float(np.linalg.norm(self.loadings(quantity)))
        return (value - margin, value + margin) if math.isfinite(margin) else (-math.inf, math.inf)

    def profile_bounds(
        self, quantity: Quantity, z: float, reach: tuple[float, float]
    ) -> tuple[float, float]:
        """Infinite on a side where the quantity can leave `reach`."""
        loadings, values = self.loadings(quantity), partial(self._values, quantity)
        variance = float(loadings @ loadings)
        if not 0 < variance < math.inf:
            return -math.inf, math.inf
        direction = self._root @ loadings
        profile = Profile(self._height, values, self._centre, self._box, direction, variance)
        runaway = self._changes_at_limits(quantity, z) / math.sqrt(variance)
        return (
            -math.inf if (runaway < -0.05).any() else profile.bound(-z, reach[0]),
            math.inf if (runaway > 0.05).any() else profile.bound(z, reach[1]),
        )

    def highest(self, quantity: Quantity, z: float) -> float:
        """The upper bound of a quantity with no slope to follow, from points all round the fit."""
        rays = np.random.default_rng(0).standard_normal((_RAYS, self._centre.size))
        rays *= (z * np.linspace(0, 3, _RAYS) / np.linalg.norm(rays, axis=1))[:, None]
        points = np.clip(self._centre + rays @ self._root.T, *self._box)
        return float(self._values(quantity, self._plausible(points, z)).max(initial=-math.inf))

    def _changes_at_limits(self, quantity: Quantity, z: float) -> Floats:
        """How the quantity moves in the last hair's breadth before each limit that the data allow.

        It hardly does, unless it runs away there: along a branch that a profile may never meet.
        """
        at = self._plausible(self._limits, z)
        if not at.size:
            return np.empty(0)
        clear = np.maximum(at, self._box[0] + _CLEAR_OF_WALL)
        return self._values(quantity, at) - self._values(quantity, clear)

    @cached_property
    def _limits(self) -> Floats:
        """The best point on each wall where the model tends to a simpler one."""
        points = []
        for i, axis in enumerate(self.fit.curve.model.coordinates):
            if axis.at_low == "no-finite-optimum" and axis.low > 0:
                held = np.arange(self._centre.size) == i
                height = partial(self._height_on_wall, held)
                peak = maximise(height, [self._centre], self._box, Enough(1e-3))
                points.append(np.where(held, self._box[0], peak.position))
        return np.reshape(points, (-1, self._centre.size))

    def _height_on_wall(self, held: NDArray[np.bool_], points: Floats) -> Floats:
        return self._height(np.where(held, self._box[0], points))

    def _plausible(self, points: Floats, z: float) -> Floats:
        heights = self._height(np.vstack([self._centre, points]))
        plausible: Floats = points[heights[1:] >= heights[0] - z * z / 2]
        return plausible

    def _height(self, points: Floats) -> Floats:
        log_expected = points[:, -1]
        poisson = self._sample.failures * (log_expected - self._centre[-1]) - np.exp(log_expected)
        total: Floats = self._sample.score(self.fit.curve.model, points[:, :-1]) + poisson
        return total

    def _values(self, quantity: Quantity, points: Floats) -> Floats:
        found = np.ravel(quantity(self.fit.curves(points[:, :-1], points[:, -1])))
        return found if found.size == len(points) else np.resize(found, len(points))
