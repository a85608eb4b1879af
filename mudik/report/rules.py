"""An ANFIS's membership functions, and its rules in words."""

import numpy as np

from mudik.anfis.network import Network, Rule
from mudik.arrays import Floats
from mudik.forecaster.fitted import Fitted
from mudik.report.blocks import Block, Bullets, Heading, Row, Text
from mudik.report.charts import Axis, Chart, Layer, value_ticks
from mudik.report.language import Amounts, Language

_POINTS = 61
_COLOURS = 5


def rule_blocks(model: Fitted, t: Language) -> list[Block]:
    base = model.rule_base
    if base is None:
        return []
    network, target = base.network, t.phrase(model.words("output"))
    charts = [
        _membership_chart(network, index, t.term(name), base.low[index], base.high[index], t)
        for index, name in enumerate(base.inputs)
    ]
    text = t(
        "The output is the mean of the rules, each weighted by how well its conditions hold. "
        "“Lag 1” is the month before.",
        "Keluarannya adalah rata-rata semua aturan, dibobot menurut derajat terpenuhinya syarat "
        "masing-masing. “Lag 1” berarti satu bulan sebelumnya.",
    )
    text = f"{text} {t.phrase(model.words('rules'))}".strip()
    return [
        Heading(t("Membership functions", "Fungsi keanggotaan")),
        Row(charts),
        Heading(t("The rules in words", "Aturan dalam kata-kata")),
        Bullets([_in_words(rule, target, t) for rule in network.rules(base.inputs)]),
        Text(text, "aside"),
    ]


def _membership_chart(
    network: Network, index: int, name: str, low: float, high: float, t: Language
) -> Chart:
    """Over the values that the network was trained on."""
    if high - low <= 1e-9 * abs(high):
        low, high = low - max(abs(low), 1), high + max(abs(high), 1)
    grid: Floats = np.linspace(low, high, _POINTS)
    write = Amounts.of(grid, t)
    ticks = [
        ((_POINTS - 1) * (value - low) / (high - low), label)
        for value, label in value_ticks(low, high, 4, t)
    ]
    degrees, levels = network.degrees(index, grid), network.levels(index)
    by_centre = network.premises.params[index, :, 0].argsort()
    layers = [
        Layer("line", t.term(levels[function]), f"level-{rank % _COLOURS}", degrees[function])
        for rank, function in enumerate(by_centre)
    ]
    axis = Axis([f"{name} = {write(value)}" for value in grid], ticks)
    return Chart(name, axis, layers[::-1], lambda degree: t.number(degree, 2), "small")


def _in_words(rule: Rule, target: str, t: Language) -> str:
    conditions, formula = [], t.significant(rule.constant)
    for each, slope in zip(rule.conditions, rule.slopes, strict=True):
        name, level = t.term(each.input), t.term(each.level)
        centre = (
            t.number(each.centre, 2) if abs(each.centre) < 0.01 else t.significant(each.centre, 3)
        )
        conditions.append(
            t(f"{name} is {level} (around {centre})", f"{name} {level} (sekitar {centre})")
        )
        formula += f" {'−' if slope < 0 else '+'} {t.significant(abs(slope))} × {name}"
    premise = t.listed(conditions)
    return t(
        f"If {premise}, then {target} = {formula}.", f"Jika {premise}, maka {target} = {formula}."
    )
