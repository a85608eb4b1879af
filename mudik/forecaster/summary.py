"""A fitted model in a few lines of text."""

from itertools import chain

from mudik.anfis.rules import format_number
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
        anfis = f"{rules} {'rules' if rules > 1 else 'rule'} on {', '.join(engine.inputs)}"
    holidays = ", ".join(holiday.name for holiday in model.calendar.holidays) or "no holiday"
    empty = model.words("no-term")
    encoding = f"{model.encoding} ({empty.en})" if empty else model.encoding
    span = f"{format_month(series.start)} to {format_month(series.end)}"
    lines = [
        f"History:  {span}, {len(series)} months",
        f"Method:   {engine.method}; {holidays}; calendar encoding: {encoding}",
        f"ARIMAX:   {arimax}",
        f"ANFIS:    {anfis}",
    ]
    outliers = [
        f"{format_month(o.month)} {o.kind} ({signed(o.effect)})"
        for o in model.outliers
        if o.is_clear
    ]
    return [*lines, f"Outliers: {', '.join(outliers)}"] if outliers else lines


def rules_in_words(model: Fitted) -> list[str]:
    base = model.rule_base
    return [rule.words(base.symbol) for rule in base.network.rules(base.inputs)] if base else []


def effects_in_words(model: Fitted) -> list[str]:
    """The user's regressors and the days off, from the first model of the coefficients table."""
    coefficients, unit = model.coefficients(), f" {model.series.unit}".rstrip()
    first = {each.term: each for each in coefficients if each.model == coefficients[0].model}
    lines = []
    for term in model.calendar.terms:
        if term.kind != "user" and (term.kind != "off" or term.is_holiday):
            continue
        found, per = first.get(term.name), "each unit" if term.kind == "user" else "each day"
        if found is None or found.std_error is None:
            effect = "no effect of its own in the chosen model"
        else:
            low, high = (signed(found.estimate + k * 1.96 * found.std_error) for k in (-1, 1))
            effect = f"{signed(found.estimate)}{unit} for {per} (95%: {low} to {high})"
        lines.append(f"Effect:   {term.name}: {effect}")
    return lines


def signed(value: float) -> str:
    return f"+{format_number(value)}" if value > 0 else format_number(value)


def summarise(model: Fitted) -> str:
    series = model.series
    coming = model.calendar.notes(series.start, series.end, series.end + 12)
    notes = [f"{'Warning' if n.warning else 'Note'}: {n.en}" for n in (*model.notes, *coming)]
    parts = describe(model), effects_in_words(model), rules_in_words(model), notes
    return "\n".join([model.title, *chain(*parts)])
