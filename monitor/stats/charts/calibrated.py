"""The calibrated chart: each point against a prediction made before it."""

import math

import numpy as np

from monitor.stats.charts.chart import Chart
from monitor.stats.charts.settings import ChartSettings
from monitor.stats.series import Series


def calibrated_chart(
    series: Series, settings: ChartSettings, model: str = "auto", previous: Chart | None = None
) -> Chart:
    """Each gap as a multiple of the mean of the gaps before it."""
    lower, center, upper = (-math.log1p(-p) for p in settings.probabilities)
    times, seen = series.times, series.cumulative
    values = [
        float((times[k] - times[k - 1]) * seen[k - 1] / times[k - 1]) if times[k - 1] else None
        for k in range(1, times.size)
    ]
    judged = np.array(values, dtype=float)
    return Chart(
        name="calibrated",
        state="in-control" if values else "too-early",
        lower=lower,
        center=center,
        upper=upper,
        below=(np.flatnonzero(judged < lower) + 1).tolist(),
        above=(np.flatnonzero(judged > upper) + 1).tolist(),
        values=values,
        times=times[1:].tolist(),
        failures=seen[1:].astype(int).tolist(),
    )
