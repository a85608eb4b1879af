"""What changed since the last forecast: a section of a page, and a few sentences for a message."""

from dataclasses import dataclass

import numpy as np

from mudik.arrays import Floats
from mudik.forecaster.changes import CAUSES, Change
from mudik.forecaster.fitted import Fitted
from mudik.report.answers import never_negative, statistic_shown
from mudik.report.blocks import Fold, Section, Table, Text
from mudik.report.language import Amounts, Language

_CAUSES = {
    "new_months": ("the new figures", "data terbaru"),
    "revised_history": ("revised past figures", "revisi data lama"),
    "calendar": ("the calendar and other inputs", "kalender dan masukan lain"),
    "model": ("the updated model", "pembaruan model"),
}


@dataclass(frozen=True, eq=False)
class _Account:
    """Totals or means over the months that both forecasts have, rounded so that they add up."""

    before: float
    after: float
    parts: Floats
    write: Amounts


def change_summary(change: Change, model: Fitted, lang: str = "en") -> str:
    """Up to three sentences of plain text. `model` made the new forecast."""
    t = Language(lang)
    account = _account(change, model, t)
    sentences = (
        _difference(change, account, model, t),
        _surprise(change, model, t),
        _causes(account, t),
    )
    return " ".join(filter(None, sentences))


def change_section(change: Change, model: Fitted, t: Language) -> Section:
    account = _account(change, model, t)
    write, earlier, now = (
        account.write,
        t("Previous forecast", "Prakiraan sebelumnya"),
        t("This forecast", "Prakiraan ini"),
    )
    rows = [
        (earlier, write(account.before)),
        *(
            (t(*_CAUSES[cause]).capitalize(), write(part, signed=True))
            for cause, part in zip(CAUSES, account.parts, strict=True)
        ),
        (now, write(account.after)),
    ]
    span = t.short_span(int(change.months[0]), int(change.months[-1]))
    kind = "Total" if statistic_shown(model) == "sum" else t("Average", "Rata-rata")
    pairs = np.round([change.before, change.after], write.decimals).T
    months = [
        (t.month(month, short=True), write(old), write(new), write(new - old, signed=True))
        for month, (old, new) in zip(change.months.tolist(), pairs, strict=True)
    ]
    columns = [t("Month", "Bulan"), earlier, now, t("Difference", "Selisih")]
    blocks = (
        Text(f"{_difference(change, account, model, t)} {_surprise(change, model, t)}".strip()),
        Table([t("Cause", "Penyebab"), f"{kind}, {span}"], rows, (0, len(rows) - 1), "narrow"),
        Fold(t("The change in each month", "Perubahan setiap bulan"), [Table(columns, months)]),
    )
    return Section(
        "changed",
        t("What changed since the last forecast", "Perubahan dari prakiraan sebelumnya"),
        blocks,
    )


def _account(change: Change, model: Fitted, t: Language) -> _Account:
    write = Amounts.of(model.series.values, t)
    combine = np.sum if statistic_shown(model) == "sum" else np.mean
    before, after = (
        round(float(combine(v)), write.decimals) for v in (change.before, change.after)
    )
    return _Account(
        before, after, write.parts(combine(change.parts, axis=1), after - before), write
    )


def _difference(change: Change, account: _Account, model: Fitted, t: Language) -> str:
    span = t.span(int(change.months[0]), int(change.months[-1]))
    now = f"{account.write(account.after)} {t.term(model.series.unit)}".strip()
    if len(change.months) > 1 and statistic_shown(model) == "sum":
        now = t(f"{now} in total", f"berjumlah {now}")
    elif len(change.months) > 1:
        now = t(f"{now} on average", f"rata-rata {now}")
    against, was = _against(account.after, account.before, model, t), account.write(account.before)
    return t(
        f"The forecast for {span} is now {now}, {against} the previous {was}.",
        f"Prakiraan untuk {span} kini {now}, {against} prakiraan sebelumnya, {was}.",
    )


def _surprise(change: Change, model: Fitted, t: Language) -> str:
    known = ~np.isnan(change.actual)
    if not known.any():
        return ""
    write, months = Amounts.of(model.series.values, t), change.arrived[known]
    combine = np.sum if statistic_shown(model) == "sum" else np.mean
    actual, expected = (float(combine(v[known])) for v in (change.actual, change.expected))
    span, against = t.span(int(months[0]), int(months[-1])), _against(actual, expected, model, t)
    if len(months) > 1 and combine is np.mean:
        span = t(f"On average, {span}", f"rata-rata {span}")
    return t(
        f"{span} came in at {write(actual)}, {against} the {write(expected)} expected.",
        f"Realisasi {span} adalah {write(actual)}, {against} prakiraannya, {write(expected)}.",
    )


def _causes(account: _Account, t: Language) -> str:
    write = account.write
    named = [
        f"{write(account.parts[at], signed=True)} {t('from', 'dari')} {t(*_CAUSES[CAUSES[at]])}"
        for at in np.argsort(-np.abs(account.parts), kind="stable")
        if account.parts[at]
    ]
    if not named:
        return ""
    total = write(account.after - account.before, signed=True)
    return t(
        f"The difference of {total} is made up of {t.listed(named)}.",
        f"Selisih {total} terdiri atas {t.listed(named)}.",
    )


def _against(new: float, old: float, model: Fitted, t: Language) -> str:
    if old > 0 and never_negative(model.y):
        return t.more_or_less(100 * (new / old - 1))
    return t("against", "dibandingkan dengan")
