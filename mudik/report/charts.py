"""Charts as values, and their geometry for a page.

A page draws the marks in an SVG that stretches to any width, and sets the labels as HTML around
it, so that text keeps its size on a phone and in print.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mudik.arrays import Floats, Ints
from mudik.report.language import Language, decimals_for

_SIDE = 1000
"""Of the SVG's square, in its own units."""
_LARGE = ((1e12, "tn", "T"), (1e9, "bn", "miliar"), (1e6, "M", "jt"))


@dataclass(frozen=True, eq=False)
class Layer:
    """`values` has one entry for each point of the axis, NaN for none. A band runs from `values`
    up to `upper`. `style` is a class in report.css.

    `joined` is where a line starts, before its first value. A `quiet` layer has no readout.
    """

    kind: Literal["line", "band", "bars", "dots"]
    label: str
    style: str
    values: Floats
    upper: Floats | None = None
    joined: float = math.nan
    quiet: bool = False

    def edges(self) -> list[Floats]:
        """The values as drawn: `joined` included, and with a band's upper edge."""
        edges = [edge.copy() for edge in (self.values, self.upper) if edge is not None]
        first = int(np.isnan(self.values).argmin())
        for edge in edges if first else ():
            edge[first - 1] = self.joined
        return edges


@dataclass(frozen=True, eq=False)
class Axis:
    """Evenly spaced points, each with a name. `ticks` are labels by position, counted in points."""

    names: Sequence[str]
    ticks: Sequence[tuple[float, str]]
    title: str = ""


@dataclass(frozen=True, eq=False)
class Chart:
    """`marks` shade points, as (position, label). `divider` is a vertical line just before a
    point, with a label. `limits` are horizontal lines."""

    title: str
    axis: Axis
    layers: Sequence[Layer]
    write: Callable[[float], str]
    size: Literal["large", "medium", "small"] = "medium"
    marks: Sequence[tuple[int, str]] = ()
    divider: tuple[int, str] | None = None
    limits: Sequence[float] = ()

    @property
    def tints(self) -> dict[str, int]:
        """Which of the three shades each label of the marks takes."""
        labels = dict.fromkeys(label for _, label in self.marks)
        return {label: rank % 3 for rank, label in enumerate(labels)}


def month_axis(months: Ints, t: Language) -> Axis:
    step = next(s for s in (3, 6, 12, 24, 60, 120, 240, 1200) if len(months) <= s * (4, 8)[s > 6])
    ticks = [
        (at, t.month(month, short=True) if step < 12 else str(month // 12))
        for at, month in enumerate(months.tolist())
        if month % step == 0
    ]
    return Axis([t.month(month) for month in months.tolist()], ticks)


def count_axis(count: int, title: str) -> Axis:
    """The points 1 to `count`."""
    step = 1 + (count - 1) // 13
    ticks = [(k - 1, str(k)) for k in range(step, count + 1, step)]
    return Axis([f"{title}: {k}" for k in range(1, count + 1)], ticks, title)


def placed(values: Floats, first: int, months: Ints) -> Floats:
    """Values that start in month `first`, at `months`; NaN where they do not reach."""
    at = months - first
    inside = (at >= 0) & (at < len(values))
    return np.where(inside, values[np.clip(at, 0, len(values) - 1)], np.nan)


def value_ticks(low: float, high: float, most: int, t: Language) -> list[tuple[float, str]]:
    """At most `most` + 1 round values from `low` to `high`, with their labels."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(k * power for k in (1, 2, 5, 10, 20) if (high - low) / (k * power) <= most)
    unit, suffix = next(
        ((size, f" {t(en, id_)}") for size, en, id_ in _LARGE if size / 10 <= step < size * 1e3),
        (1.0, ""),
    )
    if max(abs(low), abs(high)) < unit:
        unit, suffix = 1.0, ""
    decimals = decimals_for(1.01 * step / unit, 1)
    steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(k * step, t.number(k * step / unit, decimals) + suffix if k else "0") for k in steps]


def value_range(chart: Chart) -> tuple[float, float]:
    """All that is drawn, with a margin. It reaches zero for bars, or if zero is near."""
    edges = [edge for layer in chart.layers for edge in layer.edges()]
    values = np.concatenate([*edges, chart.limits])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    if any(layer.kind == "bars" for layer in chart.layers) or 0 < low < high / 4:
        low, high = min(low, 0), max(high, 0)
    flat = high - low <= 1e-9 * abs(high)
    margin = (0.1 * abs(high) or 1.0) if flat else 0.07 * (high - low)
    return max(low - margin, 0) if low >= 0 else low - margin, high + margin


def draw(chart: Chart, t: Language) -> dict[str, Any]:
    """What the template needs. Positions are in percent from the left and from the top."""
    count, (low, high) = len(chart.axis.names), value_range(chart)

    def across(position: float) -> float:
        return round(100 * (position + 0.5) / count, 2)

    def down(values: Any) -> Any:
        return (high - values) / (high - low)

    x = _SIDE * (np.arange(count) + 0.5) / count
    paths = [
        (layer, _path(layer.kind, x, [_SIDE * down(e) for e in layer.edges()], _SIDE * down(0.0)))
        for layer in chart.layers
    ]
    ticks = value_ticks(low, high, {"large": 7, "medium": 6, "small": 4}[chart.size], t)
    return {
        "paths": [(layer, path) for layer, path in paths if path],
        "legend": {layer.label: layer for layer, path in reversed(paths) if path}.values(),
        "x_ticks": [(across(at), label) for at, label in chart.axis.ticks],
        "y_ticks": [(round(100 * down(value), 2), label) for value, label in ticks],
        "gutter": max(7, *(len(label) for _, label in ticks)),
        "limits": [round(100 * down(value), 2) for value in chart.limits],
        "marks": [
            (across(at - 0.5), round(100 / count, 2), chart.tints[label])
            for at, label in chart.marks
        ],
        "divider": chart.divider and (across(chart.divider[0] - 0.5), chart.divider[1]),
        "readout": _readout(chart, t),
    }


def _path(kind: str, x: Floats, edges: list[Floats], zero: float) -> str:
    y = edges[0]
    known = np.flatnonzero(np.isfinite(y))
    if kind == "bars":
        width = 0.6 * _SIDE / len(x)
        return "".join(
            f"M{x[at] - width / 2:.1f} {zero:.0f}V{y[at]:.0f}h{width:.1f}V{zero:.0f}z"
            for at in known
            if abs(y[at] - zero) >= 0.5
        )
    if kind == "dots":
        return "".join(f"M{x[at]:.1f} {y[at]:.0f}h.01" for at in known)
    parts = []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else ():
        points = [f"{x[at]:.1f} {y[at]:.0f}" for at in run]
        if kind == "band":
            points += [f"{x[at]:.1f} {edges[1][at]:.0f}" for at in run[::-1]]
        # The tiny last stroke shows a month that stands alone between two gaps.
        parts.append("M" + " ".join(points) + ("z" if kind == "band" else "h.01"))
    return "".join(parts)


def _readout(chart: Chart, t: Language) -> dict[str, Any]:
    """What report.js shows for each point: its name, and [label, text for each point] rows."""
    names = list(chart.axis.names)
    for at, label in chart.marks:
        names[at] += f" · {label}"
    rows = []
    for layer in reversed(chart.layers):
        if not layer.quiet:
            texts = ["" if math.isnan(v) else chart.write(v) for v in layer.values.tolist()]
            if layer.upper is not None:
                pairs = zip(texts, layer.upper.tolist(), strict=True)
                texts = [low and t.between(low, chart.write(high)) for low, high in pairs]
            rows.append([layer.label, texts])
    return {"names": names, "rows": rows}
