"""An ANFIS's membership functions, and its rules in words."""

import numpy as np

from mudik.anfis.rules import Condition, Rule
from mudik.arrays import Floats
from mudik.forecaster.engine import RuleBase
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
    functions: Block = Row([_membership_chart(base, k, t) for k in range(len(base.inputs))])
    text = t(
        "The output is the mean of the rules, each weighted by how well its conditions hold. A "
        "condition that does not tell the rules apart is left out.",
        "Keluarannya adalah rata-rata semua aturan, dibobot menurut derajat terpenuhinya syarat "
        "masing-masing. Syarat yang tidak membedakan aturan tidak dituliskan.",
    )
    if base.network.n_rules == 1:
        alone = t(
            "A single rule always holds in full, so its functions play no part.",
            "Aturan tunggal selalu berlaku penuh, sehingga fungsinya tidak berperan.",
        )
        functions, text = Text(alone, "aside"), ""
    lag = t("“Lag 1” is the month before.", "“Lag 1” berarti satu bulan sebelumnya.")
    return [
        Heading(t("Membership functions", "Fungsi keanggotaan")),
        functions,
        Heading(t("The rules in words", "Aturan dalam kata-kata")),
        Bullets(rule_sentences(model, base, t)),
        Text(f"{text} {lag} {t.phrase(model.words('rules'))}".strip(), "aside"),
    ]


def rule_sentences(model: Fitted, base: RuleBase, t: Language) -> list[str]:
    target = t.phrase(model.words("output"))
    return [_in_words(rule, target, t) for rule in base.network.rules(base.inputs)]


def function_labels(base: RuleBase, index: int, t: Language) -> list[str]:
    """Each function of an input by its number, and by its level if it has one."""
    return [
        f"A{number}: {t.term(each.level)}" if each and each.level else f"A{number}"
        for number, each in enumerate(base.network.conditions(index, base.inputs[index]), 1)
    ]


def input_grid(base: RuleBase, index: int, points: int) -> Floats:
    """Evenly spaced over the values that the network was trained on."""
    low, high = base.low[index], base.high[index]
    if high - low <= 1e-9 * abs(high):
        low, high = low - max(abs(low), 1), high + max(abs(high), 1)
    return np.asarray(np.linspace(low, high, points))


def _membership_chart(base: RuleBase, index: int, t: Language) -> Chart:
    grid, name = input_grid(base, index, _POINTS), t.term(base.inputs[index])
    low, high, write = grid[0], grid[-1], Amounts.of(grid, t)
    ticks = [
        ((_POINTS - 1) * (value - low) / (high - low), label)
        for value, label in value_ticks(low, high, 4, t)
    ]
    degrees = base.network.degrees(index, grid)
    layers = [
        Layer("line", label, f"level-{function % _COLOURS}", degrees[function])
        for function, label in enumerate(function_labels(base, index, t))
    ]
    axis = Axis([f"{name} = {write(value)}" for value in grid], ticks)
    return Chart(name, axis, layers[::-1], lambda degree: t.number(degree, 2), "small")


def _in_words(rule: Rule, target: str, t: Language) -> str:
    formula = f"{target} = {t.significant(rule.constant)}" + "".join(
        f" {'−' if slope < 0 else '+'} {t.significant(abs(slope))} × {t.term(name)}"
        for name, slope in zip(rule.inputs, rule.slopes, strict=True)
    )
    if not rule.conditions:
        return t(f"Whatever the inputs, {formula}.", f"Berapa pun inputnya, {formula}.")
    premise = t.listed([_condition(each, t) for each in rule.conditions])
    return t(f"If {premise}, then {formula}.", f"Jika {premise}, maka {formula}.")


def _condition(condition: Condition, t: Language) -> str:
    name, level, value = t.term(condition.input), t.term(condition.level), condition.value
    if condition.kind == "equal":
        return t(f"{name} is {value:.0f}", f"{name} bernilai {value:.0f}")
    centre = t.number(value, 2) if abs(value) < 0.01 else t.significant(value)
    if condition.kind == "near":
        return t(f"{name} is near {centre}", f"{name} mendekati {centre}")
    return t(f"{name} is {level} (around {centre})", f"{name} {level} (sekitar {centre})")
