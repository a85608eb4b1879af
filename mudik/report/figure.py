"""The forecast as a matplotlib figure. It needs no screen, and leaves pyplot's state alone."""

import io
import textwrap
import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mudik.forecaster.fitted import Fitted
from mudik.forecaster.results import Prediction
from mudik.report.answers import is_simulated
from mudik.report.charts import Chart, value_range, value_ticks
from mudik.report.language import Language, printable
from mudik.report.outlook import forecast_chart

_COLOURS = {
    "actual": "#1d2935",
    "forecast": "#0f63a8",
    "band-80": "#0f63a83d",
    "band-95": "#0f63a821",
}
_TINTS = ("#fbe9c6", "#d9efdc", "#e9e0f5")
_SOFT, _RULE = "#586674", "#b7c0c9"
_TITLE_WIDTH = 70


class _NotebookFigure(Figure):
    """A notebook shows a plain Figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png")
        return file.getvalue()


def forecast_figure(model: Fitted, prediction: Prediction, lang: str, title: str = "") -> Figure:
    """Without a `title`, it has the model's."""
    t, series = Language(lang), model.series
    chart = forecast_chart(model, prediction, t)
    figure = _NotebookFigure(figsize=(9, 4.2), layout="constrained")
    axes = figure.subplots()
    _plot(axes, chart, series.end + len(prediction.mean))
    ticks = value_ticks(*value_range(chart), 7, t)
    axes.set_yticks([value for value, _ in ticks], [label for _, label in ticks])
    axes.set_ylim(*value_range(chart))
    axes.grid(axis="y", color="#1d293514")
    axes.tick_params(colors=_SOFT, labelsize=9)
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "left", "right"]].set_visible(False)
    axes.spines["bottom"].set_color(_RULE)
    title = title or model.title
    if is_simulated(series):
        title += t(" (simulated data)", " (data simulasi)")
    title = textwrap.fill(printable(title), _TITLE_WIDTH, max_lines=3, placeholder=" …")
    legend = figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    for text in (
        axes.set_title(title, loc="left", fontweight="bold", color=_COLOURS["actual"]),
        axes.set_ylabel(printable(chart.title), color=_SOFT, fontsize=9),
        *legend.get_texts(),
    ):
        text.set(parse_math=False, usetex=False)  # Names and units are the user's text.
    return figure


def forecast_png(model: Fitted, prediction: Prediction, lang: str, title: str = "") -> bytes:
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # It is drawn as a box.
        forecast_figure(model, prediction, lang, title).savefig(file, format="png", dpi=160)
    return file.getvalue()


def _plot(axes: Axes, chart: Chart, last_month: int) -> None:
    """The x axis is in years, with January at the whole number, so that users can add to it."""
    count = len(chart.axis.names)
    first = last_month + 1 - count
    x = (first + np.arange(count)) / 12
    for layer in reversed(chart.layers):
        colour, edges = _COLOURS[layer.style], layer.edges()
        if layer.kind == "band":
            axes.fill_between(x, edges[0], edges[1], color=colour, linewidth=0, label=layer.label)
        else:
            axes.plot(x, edges[0], color=colour, linewidth=1.7, label=layer.label)
    named = set()
    for at, name in chart.marks:
        label = "" if name in named else f" {printable(name)}"  # A leading _ would hide it.
        tint = _TINTS[chart.tints[name]]
        axes.axvspan(x[at] - 1 / 24, x[at] + 1 / 24, color=tint, lw=0, zorder=0, label=label)
        named.add(name)
    ticks = chart.axis.ticks
    axes.set_xticks([(first + at) / 12 for at, _ in ticks], [label for _, label in ticks])
    axes.set_xlim(x[0] - 1 / 24, x[-1] + 1 / 24)
