"""The future of a series under many growth curves at once.

No real project follows a formula for long, so each curve is multiplied by a level that wanders.
A gamma filter follows that level through the series, and scores the curve by how well it foretold
each cell from those before. How fast the level wanders is weighed in the same way: a project that
has kept to one curve gets a narrow forecast, and one that has not gets a wide one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, gammaln, ndtri

from monitor.stats.advice.candidates import FAMILIES, SLICES, candidates
from monitor.stats.advice.cells import Cells, burstiness_of, cells_of
from monitor.stats.advice.lattice import FOR_DRIFT, FOR_LEVEL, pick_by_weight
from monitor.stats.advice.outlook import Outlook
from monitor.stats.advice.paths import AHEAD, Paths
from monitor.stats.series import Series
from monitor.stats.timeline import Floats

# Narrower towards the present, where a change matters most.
_EDGES = 1 - np.linspace(1, 0, 25) ** 1.4
_MOST_EVIDENCE = 2000.0
"""In independent failures. More would tell apart curves that lie closer than the table's do."""
_UNSEEN_FAILURES = 0.5
"""Jeffreys' prior for a rate."""
_FALLEN = 0.75
_SURE_OF_GROWTH = 0.8


@dataclass(frozen=True)
class Constants:
    """`benchmarks.forecasts` chooses these, and tests the choice on projects left out."""

    wanders: tuple[float, ...] = (0.15, 0.6, 1.5)
    """Standard deviations of the change in log level over the time observed."""
    trust: float = 0.7
    """The power of the scores. Below 1, it keeps more curves in play."""
    surprise: float = 0.3
    """Added to the future's wander, for changes of a kind that the past has not shown."""


def blend(series: Series, constants: Constants = Constants()) -> Outlook:
    """`series` must last longer than zero."""
    table, burstiness = candidates(), burstiness_of(series)
    cells = cells_of(series, _EDGES)
    noise = max(burstiness, series.failures / _MOST_EVIDENCE)
    shares = table.shares @ _overlaps(cells)
    filters = [_filter(cells, shares, noise, wander) for wander in constants.wanders]
    scores, evidence, exposures = (np.array(part) for part in zip(*filters, strict=True))
    scores += np.log(shares) @ (cells.counts / noise)
    log_weights = constants.trust * scores + table.log_priors
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()

    wander, curve = np.divmod(pick_by_weight(weights.ravel()), table.families.size)
    levels = gammaincinv(evidence[wander] + _UNSEEN_FAILURES, FOR_LEVEL) / exposures[wander, curve]
    drifts = np.hypot(np.take(constants.wanders, wander), constants.surprise) * ndtri(FOR_DRIFT)
    log_rates = (
        table.log_rates[curve]
        + np.log(noise * levels)[:, None]
        + np.outer(drifts, np.sqrt(AHEAD / (1 + AHEAD)))
    )
    by_curve = weights.sum(axis=0)
    by_family = np.bincount(table.families, by_curve)
    return Outlook(
        series=series,
        centre=Paths(series.end, np.median(log_rates, axis=0)),
        draws=Paths(series.end, log_rates),
        burstiness=burstiness,
        weights={family.name: float(by_family[i]) for i, family in enumerate(FAMILIES)},
        shows_growth=bool(by_curve @ (table.fallen < _FALLEN) >= _SURE_OF_GROWTH),
    )


def _overlaps(cells: Cells) -> Floats:
    """The share of each slice, a row, that lies in each cell, a column."""
    reached = (cells.edges - SLICES[:-1, None]) / np.diff(SLICES)[:, None]
    return np.diff(np.clip(reached, 0.0, 1.0))


def _filter(
    cells: Cells, shares: Floats, noise: float, wander: float
) -> tuple[Floats, float, Floats]:
    """Each curve's log score, less what `wander` does not change; and the level's gamma law now.

    The level has shape `evidence` and, for each curve, rate `exposure`. Before each cell both are
    discounted by as much as adds the wander's variance to the log level.
    """
    counts, widths, size = cells.counts / noise, cells.widths, cells.counts.size
    steps = wander**2 * (widths + np.append(0.0, widths[:-1])) / 2
    discounts, carried, evidence = np.ones(size), np.zeros(size), 0.0
    for cell, (count, step) in enumerate(zip(counts.tolist(), steps.tolist(), strict=True)):
        discounts[cell] = discount = 1 / (1 + evidence * step)
        carried[cell] = evidence = evidence * discount
        evidence += count
    kept = np.cumprod(discounts)
    exposures = shares @ np.triu(kept / kept[:, None])
    after = carried + counts
    # Until the first failure there is no level to predict from.
    known = carried > 0
    common = (gammaln(after[known]) - gammaln(carried[known])).sum() + carried @ np.log(discounts)
    scores = np.log(exposures) @ (np.append(carried[1:], 0.0) - after) + common
    return scores, evidence, exposures[:, -1]
