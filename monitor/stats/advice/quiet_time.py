"""How much more testing without a failure would meet the estimated criteria.

Each trial is a real assessment of the longer series, so the answer is what the verdict would be.
"""

import math
from collections.abc import Sequence

import numpy as np

from monitor.stats.advice.gauges import Gauge
from monitor.stats.advice.outlook import Outlook
from monitor.stats.advice.prediction import Predictor
from monitor.stats.advice.waiting import SIGHT, times_in_sight

_FIRST_TRY = 0.15
"""In multiples of the time observed."""
_MOST_TRIES = 8
# In logs of the load. The margin keeps the answer true when it is rounded.
_MARGIN = 0.02
_CLOSE_ENOUGH = 0.08
_FAR = 5.0


def quiet_time_needed(
    outlook: Outlook, gauges: Sequence[Gauge], predictor: Predictor, at_least: float
) -> float:
    """Infinite if no quiet time within sight would do."""
    if not gauges:
        return at_least

    def excess(period: float) -> float:
        later = predictor.after_quiet(outlook.series, period) if period else outlook
        times = times_in_sight(later.now)
        load = max(gauge.deciding_load(later, times) for gauge in gauges)
        return float(np.clip(np.log(load), -_FAR, _FAR)) + (_MARGIN if period else 0.0)

    short, too_high = at_least, excess(at_least)
    if too_high <= 0:
        return at_least
    enough, spare = math.inf, 0.0
    period, longest = at_least + _FIRST_TRY * outlook.now, at_least + SIGHT * outlook.now
    for _ in range(_MOST_TRIES):
        found = excess(period)
        slope = (too_high - found) / (period - short)
        if found > 0:
            short, too_high = period, found
        else:
            enough, spare = period, -found
        if short >= longest or enough - short <= _CLOSE_ENOUGH * short:
            break
        if math.isinf(enough):
            # Each further stretch of quiet helps a little less, so aim beyond the straight line.
            step = 1.5 * found / slope if slope > 0 else math.inf
            period = min(short + max(step, 0.1 * short), 6 * short, longest)
        elif spare <= _CLOSE_ENOUGH * enough * (too_high + spare) / (enough - short) / 2:
            break
        else:
            period = short + (enough - short) * min(max(too_high / (too_high + spare), 0.1), 0.9)
    return enough
