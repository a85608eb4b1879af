"""A fitted model in a few lines of text."""

from mudik.anfis.network import format_number
from mudik.forecaster.fitted import Fitted
from mudik.months import format_month


def describe(model: Fitted) -> list[str]:
    """What was chosen, without the rules and the notes."""
    series, engine = model.series, model.engine
    combined = sum(candidate.weight > 0 for candidate in model.candidates)
    arimax = f"{model.arimax.name}, the best of {len(model.candidates)} tried"
    if combined > 1:
        arimax = (
            f"{combined} models combined, led by {model.arimax.name} ({model.arimax.weight:.0%})"
        )
    anfis = "adds nothing"
    if engine.network:
        rules = engine.network.n_rules
        anfis = f"{rules} rule{'s' * (rules > 1)} on {', '.join(engine.inputs)}"
    holidays = ", ".join(holiday.name for holiday in model.calendar.holidays) or "no holiday"
    span = f"{format_month(series.start)} to {format_month(series.end)}"
    lines = [
        f"History:  {span}, {len(series)} months",
        f"Method:   {engine.method}; {holidays}; calendar encoding: {model.encoding}",
        f"ARIMAX:   {arimax}",
        f"ANFIS:    {anfis}",
    ]
    outliers = [
        f"{format_month(o.month)} {o.kind} ({'+' * (o.effect > 0)}{format_number(o.effect)})"
        for o in model.outliers
        if o.is_clear
    ]
    return [*lines, f"Outliers: {', '.join(outliers)}"] if outliers else lines


def rules_in_words(model: Fitted) -> list[str]:
    base = model.rule_base
    return [rule.words(base.symbol) for rule in base.network.rules(base.inputs)] if base else []


def summarise(model: Fitted) -> str:
    notes = [f"{'Warning' if note.warning else 'Note'}: {note.en}" for note in model.notes]
    return "\n".join([model.series.name, *describe(model), *rules_in_words(model), *notes])
