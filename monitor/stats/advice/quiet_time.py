"""How much more testing without a failure would meet the estimated criteria.

Each trial is a real assessment of the longer series, so the answer is what the verdict would be.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from monitor.stats.advice.gauges import Gauge
from monitor.stats.advice.outlook import Outlook
from monitor.stats.advice.prediction import Predictor
from monitor.stats.advice.waiting import SIGHT, times_in_sight

_KNEE = 0.05
"""In multiples of the time observed. Past it, a load falls as a power of the quiet time."""
_USUAL_POWER = 1.2
_TRIES = 5
_CLOSE_ENOUGH = 0.1
"""The share by which the answer may exceed the least that would do."""
_MARGIN = 0.02
"""In logs of the load. It keeps the answer true when that is rounded up."""
_FAR = 5.0


def quiet_time_needed(
    outlook: Outlook, gauges: Sequence[Gauge], predictor: Predictor, at_least: float
) -> float:
    """Infinite if no quiet time within sight would do."""
    if not gauges:
        return at_least

    knee = _KNEE * outlook.now

    def period_at(place: float) -> float:
        return at_least + knee * math.expm1(place)

    def excess(place: float) -> float:
        period = period_at(place)
        later = predictor.after_quiet(outlook.series, period) if period else outlook
        times = times_in_sight(later.now)
        load = max(gauge.deciding_load(later, times) for gauge in gauges)
        return float(np.clip(np.log(load), -_FAR, _FAR)) + (_MARGIN if period else 0.0)

    return period_at(_first_at_or_below_zero(excess, math.log1p(SIGHT / _KNEE)))


def _first_at_or_below_zero(excess: Callable[[float], float], farthest: float) -> float:
    """A secant search that returns only a place it has tried. Each try costs a whole forecast."""
    short, too_high = 0.0, excess(0.0)
    if too_high <= 0:
        return 0.0
    enough, spare, slope, tries = math.inf, 0.0, _USUAL_POWER, 0
    while short < farthest and (tries < _TRIES or math.isinf(enough)):
        root = short + too_high / slope
        tolerance = _CLOSE_ENOUGH * -math.expm1(-root)
        if enough - root <= tolerance:
            break
        # Once the tries are used up, long strides find some answer if there is one.
        place = min(root + tolerance / 2 + (tries >= _TRIES), farthest)
        found, tries = excess(place), tries + 1
        if found > 0:
            slope = max((too_high - found) / (place - short), _USUAL_POWER / 4)
            short, too_high = place, found
        else:
            enough, spare = place, -found
        if math.isfinite(enough):
            slope = (too_high + spare) / (enough - short)
    return enough
