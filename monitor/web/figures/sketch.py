"""A control chart's geometry, for the page to draw as plain SVG until Plotly has started."""

import math
from typing import NamedTuple

from monitor.web.figures.control import Detail
from monitor.web.figures.plot import Part, Plot


class Sketch(NamedTuple):
    """Places are percentages of the plotting area, from its top left corner."""

    shades: list[tuple[float, float, str]]
    lines: list[tuple[Part, str]]
    points: list[tuple[Part, float, float, Detail]]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]


def sketch(figure: Plot) -> Sketch:
    layout, traces = figure["layout"], figure["data"]
    x_axis = layout["xaxis"]
    details = {detail["x"]: detail for detail in figure["details"]}

    def places(trace: Part) -> list[tuple[float, float, float]]:
        y_axis = layout["yaxis2" if "yaxis" in trace else "yaxis"]
        pairs = zip(trace["x"], trace["y"], strict=True)
        return [(x, _across(x_axis, x), _down(y_axis, y)) for x, y in pairs if y is not None]

    def path(trace: Part) -> str:
        form = "H{}V{}" if trace["line"].get("shape") == "hv" else "L{} {}"
        return "".join(
            (form if index else "M{} {}").format(across, down)
            for index, (_, across, down) in enumerate(places(trace))
        )

    edges = [(_across(x_axis, s["x0"]), _across(x_axis, s["x1"]), s) for s in layout["shapes"]]
    return Sketch(
        shades=[(left, round(right - left, 2), s["fillcolor"]) for left, right, s in edges],
        lines=[(trace["line"], path(trace)) for trace in traces if trace["mode"] == "lines"],
        points=[
            (trace["marker"], across, down, details[x])
            for trace in traces
            if trace["mode"] == "markers"
            for x, across, down in places(trace)
        ],
        x_ticks=[(_across(x_axis, at), text.replace("<br>", " ")) for at, text in _ticks(x_axis)],
        y_ticks=[
            (_down(axis, at), text)
            for axis in (layout["yaxis"], layout.get("yaxis2", {}))
            for at, text in _ticks(axis)
            if 0 <= _share(axis, at) <= 1
        ],
    )


def _ticks(axis: Part) -> list[tuple[float, str]]:
    return list(zip(axis.get("tickvals", ()), axis.get("ticktext", ()), strict=True))


def _share(axis: Part, value: float) -> float:
    low, high = axis["range"]
    return float(((math.log10(value) if axis.get("type") == "log" else value) - low) / (high - low))


def _across(axis: Part, value: float) -> float:
    return round(100 * _share(axis, value), 2)


def _down(axis: Part, value: float) -> float:
    bottom, top = axis.get("domain", (0, 1))
    return float(round(100 * (1 - bottom - (top - bottom) * _share(axis, value)), 1))
