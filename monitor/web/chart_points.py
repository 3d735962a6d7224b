"""A control chart as one record for each point."""

from typing import Literal

from monitor.common.records import Figure, Record
from monitor.stats.charts import Chart


class ChartPoint(Record):
    number: int
    """From 1."""
    time: float
    failures: int
    """How many had been seen at the point's end; the `failure` of the defect that ended it."""
    value: Figure
    lower: Figure
    center: Figure
    upper: Figure
    signal: Literal["below", "above"] | None


def chart_points(chart: Chart, offset: int, limit: int) -> list[ChartPoint]:
    below, above = set(chart.below), set(chart.above)
    return [
        ChartPoint(
            number=index + 1,
            time=chart.times[index],
            failures=chart.failures[index],
            value=chart.values[index],
            lower=chart.lowers[index] if chart.lowers else chart.lower,
            center=chart.centers[index] if chart.centers else chart.center,
            upper=chart.uppers[index] if chart.uppers else chart.upper,
            signal="below" if index + 1 in below else "above" if index + 1 in above else None,
        )
        for index in range(len(chart.values))[offset : offset + limit]
    ]
