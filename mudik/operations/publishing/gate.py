"""Which oddities hold a series back, and what releases them.

A slip and a collapse look alike in their first month. Both are held, and the months that follow
tell them apart: they bear out a collapse, and leave a slip standing alone, to be set aside.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mudik.forecaster.history import usable_values
from mudik.forecaster.results import Prediction
from mudik.months import format_month, format_months
from mudik.operations.ledger import Doubt
from mudik.operations.publishing.oddities import Figure, Upheaval, figures, upheaval
from mudik.report.language import LANGUAGES, Language
from mudik.series import Series
from mudik.settings import Settings
from mudik.wording import Phrase, note, phrase

PATIENCE = 2
"""The later months that it takes to settle what the next one alone cannot."""


def examine(
    champion: Series,
    forecast: Prediction,
    series: Series,
    settings: Settings,
    factor: float,
    earlier: Sequence[Doubt] = (),
) -> tuple[Doubt, ...]:
    """The doubts that stand about `series`, given the champion's data and forecast and the doubts
    of the last reading. It may be published if none of them is `held`."""
    if math.isinf(factor):
        return ()
    old, new = (replace(s, values=usable_values(s, settings)) for s in (champion, series))
    if np.isnan(old.values).all():
        return ()
    known = {doubt.key: doubt for doubt in earlier}
    standing = [each for each in earlier if _is_still_aside(each, new, settings)]
    if whole := upheaval(old, new):
        doubt = _carried(_about_history(whole, old, new), known)
        edges = {whole.months[0], whole.months[-1] + 1}
        is_settled = whole.kind == "rescaled" and doubt.later >= PATIENCE
        if not is_settled and not edges & set(settings.breaks):
            standing.append(doubt)
        if whole.kind != "rescaled":
            return tuple(standing)  # Single values have nothing left to be compared with.
    found = list(figures(old, forecast, new, factor))
    doubts = {f.month: _carried(_about_value(f, new.end), known) for f in found if f.gross}
    believed = _believed(found, doubts, settings.breaks, old.end)
    for month, doubt in doubts.items():
        if doubt.state == "accepted" or month not in believed:
            is_alone = doubt.state == "held" and doubt.later >= PATIENCE
            standing.append(replace(doubt, state="aside") if is_alone else doubt)
    return tuple({doubt.key: doubt for doubt in standing}.values())


def _is_still_aside(doubt: Doubt, new: Series, settings: Settings) -> bool:
    if doubt.state != "aside" or doubt.month in settings.breaks:
        return False
    return doubt.value in new.values[new.months == doubt.month]


def _carried(doubt: Doubt, known: dict[str, Doubt]) -> Doubt:
    if before := known.get(doubt.key):
        later = before.later + (doubt.end > before.end)
        return replace(before, end=max(doubt.end, before.end), later=later)
    return doubt


def _believed(
    found: Sequence[Figure], doubts: dict[int, Doubt], breaks: Sequence[int], cutoff: int
) -> set[int]:
    """The months that a person has vouched for, or that are borne out by their neighbours."""
    believed = {month for month, doubt in doubts.items() if doubt.state == "accepted"}
    for month in breaks:
        ahead = range(month, month + PATIENCE + 1) if month > cutoff else [month]
        believed.update([each for each in ahead if each in doubts][:1])
    for first, second in _pairs(found):
        if not first.gross or not _agree(first, second):
            continue
        if first.month in believed or _bears_out(first, second, doubts[first.month]):
            believed |= {first.month, second.month}
    return believed


def _pairs(found: Sequence[Figure]) -> Iterator[tuple[Figure, Figure]]:
    """Each figure with the next, and with the next that is a real number."""
    for index, (first, second) in enumerate(pairwise(found)):
        real = next((each for each in found[index + 1 :] if not each.is_blank), second)
        for later in dict.fromkeys([second, real]):
            if later.month - first.month <= PATIENCE + 1:
                yield first, later


def _agree(first: Figure, second: Figure) -> bool:
    """Whether the second is more like the first than like what was expected of it."""
    if second.is_blank or (first.is_blank and first.value):
        return first.value == second.value == 0
    if second.is_ordinary:
        return False
    values = np.array([first.value, second.value, second.expected])
    a, b, expected = np.log(values) if (values > 0).all() else values
    return bool(abs(b - a) < abs(b - expected))


def _bears_out(first: Figure, second: Figure, doubt: Doubt) -> bool:
    """Zeros may have come together as padding, and a slip may be made twice. Values that are just
    the forecast in thousands are a change of unit, however many there are."""
    if first.revised:
        return False
    if second.is_blank:
        return doubt.later >= PATIENCE
    if first.power and first.power == second.power:
        return abs(first.power) < 3 and doubt.end - first.month >= PATIENCE
    return True


def _about_value(figure: Figure, end: int) -> Doubt:
    if figure.revised:
        against = phrase("doubt/revised", before=_written(figure.expected, 12))
    elif figure.interval:
        usual, low, high = (_written(each, 3) for each in (figure.expected, *figure.interval))
        against = phrase("doubt/forecast", expected=usual, low=low, high=high)
    else:
        against = phrase("doubt/peers", expected=_written(figure.expected, 3))
    text = note(
        f"doubt/{_likely_cause(figure)}",
        month=format_month(figure.month),
        value=_written(figure.value, 12),
        against=against,
    )
    return Doubt(f"{figure.month} {figure.value!r}", figure.month, figure.value, text, end)


def _likely_cause(figure: Figure) -> str:
    if figure.is_blank:
        return "blank"
    if abs(figure.power) >= 3:
        return "unit"
    return "digit" if figure.power or figure.lacks_first_digit else "value"


def _about_history(whole: Upheaval, old: Series, new: Series) -> Doubt:
    month = whole.months[-1]
    before, value = (float(each.values[month - each.start]) for each in (old, new))
    text = note(
        f"doubt/{whole.kind}",
        size=_written(abs(whole.size), 3),
        months=format_months(whole.months, 3),
        month=format_month(month),
        value=_written(value, 12),
        before=_written(before, 12),
    )
    key = f"{whole.kind} {whole.size:.2g}"
    if whole.kind == "rewritten":
        key = replace(old, values=new.at(old.months)).fingerprint
    return Doubt(key, None, whole.size, text, new.end)


def _written(value: float, digits: int) -> Phrase:
    """Rounded to that many digits, with no trailing zeros."""
    rounded = float(f"{value:.{digits}g}")
    decimals = len(np.format_float_positional(rounded).partition(".")[2])
    return Phrase(*(Language(code).number(rounded, decimals) for code in LANGUAGES))
