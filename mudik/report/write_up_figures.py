"""The figures of the write-up, as PNG files that are legible at a page's width and in grey."""

import io
import itertools
import textwrap
import warnings

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from mudik.arrays import Floats
from mudik.forecaster.engine import RuleBase
from mudik.forecaster.fitted import Fitted
from mudik.report.answers import is_simulated
from mudik.report.charts import value_ticks
from mudik.report.language import Language, printable
from mudik.report.rules import function_labels, input_grid

_WIDTH, _DPI = 8.0, 200
_INK, _SOFT, _BLUE, _RED = "#1d2935", "#8a96a3", "#0f63a8", "#c2410c"
_COLOURS = (_BLUE, _RED, "#2f7d45", "#7a4fb0", _INK)
_DASHES = ("-", "--", "-.", ":")


def series_figure(model: Fitted, t: Language) -> bytes:
    series, figure = model.series, _figure(3.4)
    axes, years = figure.subplots(), series.months / 12
    axes.plot(years, model.y, color=_INK, lw=1.1)
    holiday = years[model.calendar.holiday_months(series.start, len(series))]
    if len(holiday):
        names = t.listed([_short(t.holiday(each.name)) for each in model.calendar.holidays])
        label = t(f"Month of {names}", f"Bulan {names}")
        whole = axes.get_xaxis_transform()
        axes.vlines(holiday, 0, 1, _RED, lw=0.7, transform=whole, zorder=1, label=label)
        figure.legend(loc="outside lower center", frameon=False)
    _time_axes(axes, model, t)
    return _png(figure, model, t.span(series.start, series.end), t)


def pacf_figure(model: Fitted, table: pd.DataFrame, t: Language) -> bytes:
    figure, limit = _figure(3.2), table["limit"].iloc[0]
    axes = figure.subplots()
    axes.bar(table["lag"], table["pacf"], 0.5, color=np.where(table["significant"], _BLUE, _SOFT))
    axes.axhline(0, color=_INK, lw=0.7)
    label = t("Two standard errors", "Dua kali galat baku")
    axes.axhline(limit, color=_RED, ls="--", lw=0.9, label=label)
    axes.axhline(-limit, color=_RED, ls="--", lw=0.9)
    axes.set(xlabel="Lag", ylabel="PACF", xticks=table["lag"])
    axes.set_ylim(1.15 * min(-limit, table["pacf"].min()), 1.15 * max(limit, table["pacf"].max()))
    _value_axis(axes, t)
    figure.legend(loc="outside lower center", frameon=False)
    title = t("Partial autocorrelation of the levels", "Autokorelasi parsial data level")
    return _png(figure, model, title, t)


def fit_figure(model: Fitted, table: pd.DataFrame, t: Language) -> bytes:
    """The whole training period and, in a panel of its own, the whole test period."""
    periods = {"train": (t("Training", "Latih"), _BLUE), "test": (t("Test", "Uji"), _RED)}
    shown = [period for period in periods if (table["period"] == period).any()]
    figure = _figure(0.8 + 2.5 * len(shown))
    for period, axes in zip(shown, figure.subplots(len(shown), squeeze=False)[:, 0], strict=True):
        at, (name, colour) = np.flatnonzero(table["period"] == period), periods[period]
        months, rows = model.series.start + at, table.iloc[at]
        axes.plot(months / 12, rows["y"], color=_INK, lw=1, label=t("Actual", "Aktual"))
        label = t("Forecast, one month ahead", "Prakiraan satu bulan ke depan")
        axes.plot(months / 12, rows["fitted"], color=colour, lw=1.2, ls="--", label=label)
        axes.set_title(f"{name}: {t.span(months[0], months[-1])}", loc="left", fontsize=9)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, frameon=False, fontsize=8)
        _time_axes(axes, model, t)
        if len(months) <= 48:
            ticks = months[months % (6 if len(months) > 18 else 2) == 0]
            axes.set_xticks(ticks / 12, [t.month(month, short=True) for month in ticks])
    return _png(figure, model, t.phrase(model.words("name")), t)


def membership_figure(model: Fitted, base: RuleBase, t: Language) -> bytes:
    count = len(base.inputs)
    columns = min(count, 3 if count != 4 else 2)
    rows = -(-count // columns)
    figure = _figure(0.7 + 2.4 * rows)
    for index, name in enumerate(base.inputs):
        axes, grid = figure.add_subplot(rows, columns, index + 1), input_grid(base, index, 301)
        dummy = base.network.is_dummy(index)
        curves = zip(
            function_labels(base, index, t), base.network.degrees(index, grid), strict=True
        )
        for k, (label, degrees) in enumerate(curves):
            style = {"color": _COLOURS[k % len(_COLOURS)], "ls": _DASHES[k % len(_DASHES)]}
            ends = {"marker": "o", "markevery": [0, -1], "ms": 4} if dummy else {}
            axes.plot(grid, degrees, label=label, **style, **ends)  # type: ignore[arg-type]
        ticks = [(0.0, "0"), (1.0, "1")] if dummy else value_ticks(grid[0], grid[-1], 4, t)
        axes.set_xticks([value for value, _ in ticks], [label for _, label in ticks])
        axes.set(xlabel=_short(t.term(name)), ylim=(-0.04, 1.04))
        _value_axis(axes, t)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize=7)
    title = t("Membership functions", "Fungsi keanggotaan")
    if base.network.n_rules == 1:
        title += t(", which a single rule does not need", ", yang tidak diperlukan aturan tunggal")
    return _png(figure, model, f"{title} ({t.phrase(model.words('name'))})", t)


def network_figure(model: Fitted, base: RuleBase, t: Language) -> bytes:
    """Jang's five layers, with this network's own inputs, functions and rules."""
    premises, rules = base.network.premises, base.network.n_rules
    inputs, size = len(base.inputs), premises.size
    figure = _figure(min(1.4 + max(0.3 * inputs * size, 0.45 * rules, 1.2), 24))
    axes = figure.subplots()
    at_input, at_function, at_rule = _spaced(inputs), _spaced(inputs * size), _spaced(rules)
    taken = premises.functions + size * np.arange(inputs)
    links = [[(0, at_input[k // size]), (1, y)] for k, y in enumerate(at_function)]
    for y, functions in zip(at_rule, taken, strict=True):
        links += [[(1, at_function[k]), (2, y)] for k in functions]
        links += [[(3, y), (4, y)], [(4, y), (5, 0.5)]]
    links += [[(2, a), (3, b)] for a, b in itertools.product(at_rule, repeat=2)]
    axes.add_collection(LineCollection([*links, [(5, 0.5), (5.7, 0.5)]], colors=_SOFT, lw=0.6))

    def nodes(
        x: float, places: Floats, labels: list[str], shape: str, align: str = "center"
    ) -> None:
        box = {
            "boxstyle": f"{shape},pad=0.3",
            "fc": "white",
            "ec": _INK if align == "center" else "none",
            "lw": 0.8,
        }
        for y, label in zip(places, labels, strict=True):
            axes.text(x, y, label, ha=align, va="center", fontsize=8, bbox=box)

    nodes(-0.05, at_input, [_short(t.term(name)) for name in base.inputs], "square", "right")
    nodes(1, at_function, [f"A{k % size + 1}" for k in range(inputs * size)], "square")
    nodes(2, at_rule, ["Π"] * rules, "circle")
    nodes(3, at_rule, ["N"] * rules, "circle")
    nodes(4, at_rule, [f"{t('rule', 'aturan')} {j + 1}" for j in range(rules)], "square")
    nodes(5, _spaced(1), ["Σ"], "circle")
    nodes(5.75, _spaced(1), [base.symbol], "square", "left")
    layers = t(
        "membership,firing strength,normalised,consequent,sum",
        "keanggotaan,kekuatan aturan,normalisasi,konsekuen,jumlah",
    ).split(",")
    labels = [f"{t('Layer', 'Lapisan')} {k}\n{name}" for k, name in enumerate(layers, 1)]
    axes.set_xticks(range(1, 6), labels, fontsize=8)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.set(xlim=(-0.3, 6), ylim=(0, 1), yticks=[], frame_on=False)
    title = f"{t('The network', 'Jaringan')} ({t.phrase(model.words('name'))})"
    return _png(figure, model, title, t)


def _spaced(count: int) -> Floats:
    """Heights between 0 and 1, from the top down."""
    return 1 - (np.arange(count) + 0.5) / count


def _figure(height: float) -> Figure:
    return Figure(figsize=(_WIDTH, height), layout="constrained")


def _time_axes(axes: Axes, model: Fitted, t: Language) -> None:
    """The x axis is in years, with January at the whole number."""
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.margins(x=0.01)
    axes.set_ylabel(_short(t.term(model.series.unit)), fontsize=9)
    _value_axis(axes, t)


def _value_axis(axes: Axes, t: Language) -> None:
    ticks = value_ticks(*axes.get_ylim(), 6, t)
    axes.set_yticks([value for value, _ in ticks], [label for _, label in ticks])
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)


def _short(text: str, width: int = 30) -> str:
    text = " ".join(printable(text).split())
    return text if len(text) <= width else f"{text[: width - 1]}…"


def _png(figure: Figure, model: Fitted, caption: str, t: Language) -> bytes:
    name = _short(model.series.name, 60)
    if is_simulated(model.series):
        name += t(" (simulated data)", " (data simulasi)")
    figure.suptitle(f"{name}\n{textwrap.fill(caption, 95)}", fontsize=10)
    for text in figure.findobj(Text):
        text.set(parse_math=False, usetex=False)  # Names and units are the user's text.
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The figure shows a box for it.
        figure.savefig(file, format="png", dpi=_DPI, metadata={"Software": None})
    return file.getvalue()
