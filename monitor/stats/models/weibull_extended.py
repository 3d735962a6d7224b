"""Extensions of the Weibull model with three or four shape parameters."""

from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy import special

from monitor.stats.models.coordinates import even, from_zero, linear, positive
from monitor.stats.models.logs import expm1_elasticity, log_cdf_from_hazard, log_expm1
from monitor.stats.models.model import (
    LEVEL,
    Detours,
    HazardModel,
    Model,
    OddsModel,
    Shape,
    SpecialCases,
    Times,
)
from monitor.stats.timeline import Floats

# An exponent this large packs its whole effect into the last percent of the time.
_STEEPEST = 300.0
_FEWEST_FAILURES_IN_A_PART = 5.0


def _log_expm1_ratio(z: Floats, exponent: Floats, t: Times) -> Floats:
    """log((exp(z u^exponent) - 1) / (exp(z) - 1))."""
    log_power = exponent * t.log
    inner = z * np.exp(log_power)
    return log_power + (inner - z) - np.log(expm1_elasticity(inner) / expm1_elasticity(z))


def _with_faint_exponent(x: float, b: float) -> list[Shape]:
    """That ratio tends to u^b not only as z falls to zero, but also as z grows with z c = b."""
    return [(x, 15.0, b / 15)]


def _with_second_part(ratios: tuple[float, ...], x: float, b: float) -> list[Shape]:
    """Adds a Weibull hazard, whose exponent is b times each ratio, at several strengths."""
    return [
        (x * (1 + share), b * slower, np.log(share), b * ratio)
        for ratio in ratios
        for share in (0.02, 0.1, 0.4, 1.5)
        for slower in (0.9, 1.0, 1.1)
    ]


class SlymenLachenbruch(HazardModel):
    """The shape is the level, the elasticity of K at u = 1, and c."""

    name = "slymen-lachenbruch"
    formula = "m = w (1 - exp(-exp(a + b (t^c - t^-c) / (2 c))))"
    origin = "Slymen and Lachenbruch 1984"
    parameter_names = ("w", "a", "b", "c")
    signed_parameters = ("a",)
    coordinates = (
        LEVEL,
        positive(0.5, 1.0, 1.7, 3.0, 6.0),
        even(0.15, 0.4, 0.8, 1.5, high=30.0, at_zero="converged"),
    )
    special_cases: ClassVar[SpecialCases] = {"weibull": lambda x, b: (x, b, 0.0)}
    depends_on_unit = True
    never_chosen_because = "its fit depends on the unit of time"
    climbs = 2

    @staticmethod
    def _shares(c: Floats, unit: float) -> tuple[Floats, Floats]:
        """How t^c and t^-c divide the slope at u = 1."""
        lean = 2 * np.log(unit) * c
        return special.expit(lean), special.expit(-lean)

    def log_k(self, t: Times, shape: Shape) -> Floats:
        _, slope, c = shape
        up, down = self._shares(c, t.unit)
        z = c * t.log
        result: Floats = slope / c * (up * np.expm1(z) - down * np.expm1(-z))
        return result

    def elasticity(self, t: Times, shape: Shape) -> Any:
        _, slope, c = shape
        up, down = self._shares(c, t.unit)
        power = np.exp(c * t.log)
        return slope * (up * power + down / power)

    def publish(self, shape: Shape, unit: float) -> Shape:
        x, slope, c = shape
        z = c * np.log(unit)
        return np.log(x) - slope * np.tanh(z) / c, slope / np.cosh(z), c

    def shape_of(self, published: Shape, unit: float) -> Shape:
        a, b, c = published
        z = c * np.log(unit)
        return np.exp(a + b * np.sinh(z) / c), b * np.cosh(z), c


class ExponentiatedWeibull(Model):
    """F = (1 - exp(-x u^b))^c. The shape is x, b and b c, the exponent of the early rise."""

    name = "exponentiated-weibull"
    formula = "m = w (1 - exp(-(t / a)^b))^c"
    origin = "Mudholkar and Srivastava 1993"
    parameter_names = ("w", "a", "b", "c")
    coordinates = (
        from_zero(0.3, 1.0, 2.5, 5.0, 9.0),
        positive(0.05, 0.15, 0.4, 1.0, 2.5, 7.0, 25.0, low=0.02, high=_STEEPEST),
        positive(1.0, high=1e6, at_high="no-finite-optimum"),
    )
    special_cases: ClassVar[SpecialCases] = {
        "weibull": lambda x, b: (x, b, b),
        "inverse-weibull": lambda s, b: (8.0, b / 8, s * np.exp(8) / 8),
    }
    # A power law that stops dead at the last failure.
    detours: ClassVar[Detours] = (
        ("weibull", lambda x, b: [(x, _STEEPEST, b * k) for x in (0.3, 1) for k in (0.6, 0.8, 1)]),
    )
    climbs = 2

    def log_cdf(self, t: Times, shape: Shape) -> Floats:
        x, b, rise = shape
        c: Floats = rise / b
        return c * log_cdf_from_hazard(np.log(x) + b * t.log)

    def log_pdf(self, t: Times, shape: Shape) -> Floats:
        x, b, rise = shape
        log_hazard = np.log(x) + b * t.log
        weibull: Floats = log_hazard - np.exp(log_hazard) + (np.log(rise) - t.log)
        extra: Floats = rise / b - 1
        return weibull + extra * log_cdf_from_hazard(log_hazard)

    def publish(self, shape: Shape, unit: float) -> Shape:
        x, b, rise = shape
        return unit * x ** (-1 / b), b, rise / b

    def shape_of(self, published: Shape, unit: float) -> Shape:
        a, b, c = published
        return (unit / a) ** b, b, b * c

    def starts(self, t: Times, weights: Floats, end: Times) -> Floats:
        """Given x and b, the best c has a closed form."""
        x, b, _ = self.grid.T[:, :, None]
        at_end, at_failures = (self.log_cdf(times, (x, b, b)) for times in (end, t))
        return np.hstack([x, b, b / (at_end - at_failures @ weights[:, None])])


class MarshallOlkinWeibull(OddsModel):
    """The odds are x (exp(z u^c) - 1) / (exp(z) - 1)."""

    name = "marshall-olkin-weibull"
    formula = "m = w (1 - a S / (1 - (1 - a) S)), S = exp(-(t / b)^c)"
    origin = "Marshall and Olkin 1997"
    parameter_names = ("w", "a", "b", "c")
    coordinates = (
        from_zero(1.0, 8.0, 60.0, high=1e100),
        from_zero(3.0, 8.0, 20.0, high=600.0),
        positive(0.2, 0.5, 1.0, high=_STEEPEST),
    )
    special_cases: ClassVar[SpecialCases] = {
        "weibull": lambda x, b: (np.expm1(x), x, b),
        "log-logistic": lambda x, b: (x, 0.0, b),
        "inflection-s": lambda b, r: (np.expm1(b * r), b, 1.0),
    }
    detours: ClassVar[Detours] = (
        ("log-logistic", _with_faint_exponent),
        # The likelihood is level at z = 0, so a climb from there would never start.
        ("log-logistic", lambda x, b: [(x * more, 1.0, b * 0.9) for more in (1.0, 1.4)]),
    )
    climbs = 2

    def log_odds(self, t: Times, shape: Shape) -> Floats:
        x: Floats = shape[0]
        return np.log(x) + _log_expm1_ratio(shape[1], shape[2], t)

    def elasticity(self, t: Times, shape: Shape) -> Any:
        _, z, c = shape
        return c * expm1_elasticity(z * np.exp(c * t.log))

    def publish(self, shape: Shape, unit: float) -> Shape:
        x, z, c = shape
        return np.expm1(z) / x, unit * z ** (-1 / c), c

    def shape_of(self, published: Shape, unit: float) -> Shape:
        a, b, c = published
        z = (unit / b) ** c
        return np.expm1(z) / a, z, c


class WeibullExtension(HazardModel):
    """K = (exp(z u^c) - 1) / (exp(z) - 1)."""

    name = "weibull-extension"
    formula = "m = w (1 - exp(a b (1 - exp((t / b)^c))))"
    origin = "Xie, Tang and Goh 2002"
    parameter_names = ("w", "a", "b", "c")
    coordinates = (
        LEVEL,
        from_zero(0.7, 2.0, 4.0, 9.0, high=600.0),
        positive(0.1, 0.25, 0.5, 0.8, 1.3, 2.5, high=_STEEPEST),
    )
    special_cases: ClassVar[SpecialCases] = {
        "weibull": lambda x, b: (x, 0.0, b),
        "exponential-power": lambda x, b: (np.expm1(x), x, b),
        "gompertz": lambda x, b: (x, b, 1.0) if b >= 0 else (),
    }
    detours: ClassVar[Detours] = (("weibull", _with_faint_exponent),)
    climbs = 2

    def log_k(self, t: Times, shape: Shape) -> Floats:
        return _log_expm1_ratio(shape[1], shape[2], t)

    def elasticity(self, t: Times, shape: Shape) -> Any:
        _, z, c = shape
        return c * expm1_elasticity(z * np.exp(c * t.log))

    def publish(self, shape: Shape, unit: float) -> Shape:
        x, z, c = shape
        b = unit * z ** (-1 / c)
        return x / np.expm1(z) / b, b, c

    def shape_of(self, published: Shape, unit: float) -> Shape:
        a, b, c = published
        z = (unit / b) ** c
        return a * b * np.expm1(z), z, c


class ModifiedWeibull(HazardModel):
    """K = u^b exp(c (u - 1))."""

    name = "modified-weibull"
    formula = "m = w (1 - exp(-a t^b exp(c t)))"
    origin = "Lai, Xie and Murthy 2003"
    parameter_names = ("w", "a", "b", "c")
    coordinates = (
        LEVEL,
        positive(0.25, 0.5, 0.8, 1.3, 2.5),
        from_zero(0.5, 1.2, 2.5, 5.0, high=600.0, at_zero="converged"),
    )
    special_cases: ClassVar[SpecialCases] = {"weibull": lambda x, b: (x, b, 0.0)}
    climbs = 2

    def log_k(self, t: Times, shape: Shape) -> Floats:
        result: Floats = shape[1] * t.log + shape[2] * (t.u - 1)
        return result

    def elasticity(self, t: Times, shape: Shape) -> Any:
        return shape[1] + shape[2] * t.u

    def publish(self, shape: Shape, unit: float) -> Shape:
        x, b, c = shape
        return x * np.exp(-c) * unit**-b, b, c / unit

    def shape_of(self, published: Shape, unit: float) -> Shape:
        a, b, c = published
        return a * unit**b * np.exp(c * unit), b, c * unit


class AdditiveWeibull(HazardModel):
    """K = (u^b + e^r u^d) / (1 + e^r)."""

    name = "additive-weibull"
    formula = "m = w (1 - exp(-(t / a)^b - (t / c)^d))"
    origin = "Xie and Lai 1995"
    parameter_names = ("w", "a", "b", "c", "d")
    coordinates = (
        LEVEL,
        positive(0.4, 0.8, 1.4, high=_STEEPEST),
        linear(-1.5, 0.5, 3.0, low=-30.0, high=600.0, at_high="no-finite-optimum"),
        positive(1.7, 4.0, 10.0, 40.0, high=_STEEPEST),
    )
    special_cases: ClassVar[SpecialCases] = {"weibull": lambda x, b: (x, b, 0.0, b)}
    detours: ClassVar[Detours] = (
        ("weibull", partial(_with_second_part, (0.25, 0.5))),
        ("weibull", partial(_with_second_part, (3.0, 6.0, 12.0))),
    )
    never_chosen_because = "it takes the latest burst of failures for the last of the faults"
    climbs = 2

    def log_k(self, t: Times, shape: Shape) -> Floats:
        _, b, r, d = shape
        gap = r + (d - b) * t.log
        both = np.maximum(gap, 0.0) + np.log1p(np.exp(-np.abs(gap)))
        result: Floats = b * t.log + both - np.logaddexp(0.0, r)
        return result

    def elasticity(self, t: Times, shape: Shape) -> Any:
        _, b, r, d = shape
        return b + (d - b) / (1 + np.exp((b - d) * t.log - r))

    def publish(self, shape: Shape, unit: float) -> Shape:
        x, b, r, d = shape
        first, second = x * special.expit(-r), x * special.expit(r)
        return unit * first ** (-1 / b), b, unit * second ** (-1 / d), d

    def shape_of(self, published: Shape, unit: float) -> Shape:
        a, b, c, d = published
        first, second = (unit / a) ** b, (unit / c) ** d
        return first + second, b, np.log(second / first), d

    def is_spike(self, shape: Shape, t: Times, counts: Floats) -> bool:
        _, b, r, d = shape
        second = special.expit(r + np.log(d / b) + (d - b) * t.log) @ counts
        return bool((second if d > b else counts.sum() - second) < _FEWEST_FAILURES_IN_A_PART)


class NadarajahKotz(HazardModel):
    """K = u^b (exp(c u^d) - 1) / (exp(c) - 1). The shape holds b + d and b / (b + d)."""

    name = "nadarajah-kotz"
    formula = "m = w (1 - exp(-a t^b (exp(c t^d) - 1)))"
    origin = "Nadarajah and Kotz 2005"
    parameter_names = ("w", "a", "b", "c", "d")
    coordinates = (
        LEVEL,
        positive(0.5, 0.9, 1.5, high=_STEEPEST),
        from_zero(1.0, 3.0, high=600.0),
        linear(0.5, 0.9, low=0.0, high=0.999, at_low="converged"),
    )
    special_cases: ClassVar[SpecialCases] = {"weibull-extension": lambda x, z, c: (x, c, z, 0.0)}
    climbs = 2

    def log_k(self, t: Times, shape: Shape) -> Floats:
        _, rise, c, share = shape
        b: Floats = rise * share
        return b * t.log + _log_expm1_ratio(c, rise - b, t)

    def elasticity(self, t: Times, shape: Shape) -> Any:
        _, rise, c, share = shape
        d = rise * (1 - share)
        return rise - d + d * expm1_elasticity(c * np.exp(d * t.log))

    def publish(self, shape: Shape, unit: float) -> Shape:
        x, rise, c, share = shape
        b, d = rise * share, rise * (1 - share)
        return x * np.exp(-log_expm1(c)) * unit**-b, b, c * unit**-d, d

    def shape_of(self, published: Shape, unit: float) -> Shape:
        a, b, c, d = published
        return a * unit**b * np.expm1(c * unit**d), b + d, c * unit**d, b / (b + d)
