"""The top of a series' report: the answers in plain words, and the forecast month by month."""

import numpy as np

from mudik.evaluation.study import Outcome
from mudik.forecaster.explain import holiday_effects
from mudik.forecaster.results import LEVELS
from mudik.report import answers
from mudik.report.answers import HolidayAnswer, MonthEffect, Record
from mudik.report.blocks import Block, Bullets, Card, Row, Section, Table, Text
from mudik.report.charts import placed
from mudik.report.language import NOTHING, Amounts, Language
from mudik.report.outlook import forecast_chart, range_label

_SMALL_PERCENT = 2
_POOR_COVER = 0.7


def planner_blocks(outcome: Outcome, t: Language) -> list[Block]:
    model, past = outcome.model, answers.record(outcome)
    write = Amounts.of(model.series.values, t)
    caveat = t.phrase(model.words("holiday-caveat"))
    cards = [
        _outlook_card(outcome, write, t),
        *(_holiday_card(answer, caveat, write, t) for answer in answers.holiday_answers(outcome)),
        _record_card(past, write, t),
    ]
    warnings = [t.note(note) for note in answers.warnings(outcome, past)]
    return [
        Bullets(warnings, t("Before you rely on this", "Perlu diperhatikan"), "warning"),
        forecast_chart(model, outcome.prediction, t),
        Row(cards),
        _forecast_section(outcome, write, t),
    ]


def effect_figure(effect: MonthEffect, write: Amounts) -> str:
    if effect.percent is None:
        return write.about(effect.effect, signed=True)
    return write.t.percent(effect.percent, signed=True)


def error_figure(past: Record, error: float, write: Amounts) -> str:
    return write.t.percent(past.percent(error)) if past.level else write.about(error)


def _outlook_card(outcome: Outcome, write: Amounts, t: Language) -> Card:
    model, prediction = outcome.model, outcome.prediction
    series, year = model.series, prediction.mean[:12]
    low, high = write.about(prediction.low[0, 0]), write.about(prediction.high[0, 0])
    text = t(
        f"Probably between {low} and {high} (the 80% range).",
        f"Kemungkinan besar antara {low} dan {high} (rentang 80%).",
    )
    if len(year) > 1:
        mean, ahead = write.about(float(year.mean())), t.months(len(year))
        text += t(f" The next {ahead} average {mean}", f" Rata-rata {ahead} ke depan adalah {mean}")
        before = float(model.y[-12:][: len(year)].mean())
        if before > 0 and answers.never_negative(model.y):
            text += f", {_against_last_year(100 * (float(year.mean()) / before - 1), t)}"
        text += "."
    month = t.month(series.end + 1)
    figure = f"{write.about(year[0])} {t.term(series.unit)}".strip()
    return Card(t(f"Forecast for {month}", f"Prakiraan {month}"), figure, text)


def _against_last_year(change: float, t: Language) -> str:
    size = t.percent(abs(change))
    if abs(change) < 0.05:
        return t("the same as a year earlier", "sama dengan setahun sebelumnya")
    if change > 0:
        return t(f"{size} more than a year earlier", f"naik {size} dari setahun sebelumnya")
    return t(f"{size} less than a year earlier", f"turun {size} dari setahun sebelumnya")


def _holiday_card(answer: HolidayAnswer, caveat: str, write: Amounts, t: Language) -> Card:
    label = name = t.holiday(answer.name)
    if answer.coming:
        label += f", {t.day(answer.coming)}" + t(" (expected)", " (perkiraan)") * answer.estimated
    if not answer.effects:
        text = t(
            f"The chosen model has no separate effect for {name}.",
            f"Model terpilih tidak memuat efek tersendiri untuk {name}.",
        )
        return Card(label, t("No effect estimated", "Efek tidak ditaksir"), text)
    in_order = sorted(answer.effects, key=lambda each: each.month)
    changes = t.listed([_change(each, write, t) for each in in_order])
    largest = answer.effects[0]
    figure = f"{effect_figure(largest, write)} {t('in', 'pada')} {t.month(largest.month)}"
    lead = t(f"For {name} and the weeks around it", f"Untuk {name} dan pekan-pekan di sekitarnya")
    if answer.previous:
        figure, day = t("Beyond this forecast", "Di luar periode prakiraan"), t.day(answer.previous)
        lead = t(f"For the last one, on {day}", f"Untuk {name} terakhir, {day}")
    elif largest.percent is not None and abs(largest.percent) < _SMALL_PERCENT:
        figure = t("Little effect", "Efeknya kecil")
    text = t(f"{lead}, the model estimates {changes}.", f"{lead}, model menaksir {changes}.")
    return Card(label, figure, f"{text} {caveat}".strip())


def _change(each: MonthEffect, write: Amounts, t: Language) -> str:
    size, month = write.about(abs(each.effect)), t.month(each.month).split()[0]
    share = "" if each.percent is None else f" ({t.percent(each.percent, signed=True)})"
    if not size.strip("0.,") or abs(each.percent or 1) < 0.05:
        return t(f"no change in {month}", f"efek nol pada {month}")
    if each.effect > 0:
        return t(f"{size} more in {month}", f"tambahan {size} pada {month}") + share
    return t(f"{size} less in {month}", f"penurunan {size} pada {month}") + share


def _record_card(past: Record | None, write: Amounts, t: Language) -> Card:
    label = t("How far off it has been", "Seberapa jauh melesetnya")
    if past is None:
        text = t(
            "The model could not be tested on months that it had not seen.",
            "Model belum dapat diuji pada bulan-bulan yang belum dilihatnya.",
        )
        return Card(label, t("Not measured", "Belum terukur"), text, "warning")
    ours, naive = (error_figure(past, error, write) for error in (past.error, past.naive_error))
    verdict = t("About the same as", "Setara dengan")
    if past.better:
        verdict = t("Better than", "Lebih baik daripada")
    elif past.worse:
        verdict = t("Worse than", "Lebih buruk daripada")
    span = t.between(t.month(past.first, short=True), t.month(past.last, short=True))
    text = t(
        f"{verdict} repeating last year (seasonal naive), which was off by {naive}. "
        f"Tested on {span}, up to a year ahead",
        f"{verdict} mengulang angka tahun lalu (naif musiman), yang meleset {naive}. "
        f"Diuji pada {span}, hingga setahun ke depan",
    )
    if past.cover_80 is not None:
        share, few = t.percent(100 * past.cover_80), past.cover_80 < _POOR_COVER
        text += t(
            f"; the 80% range held {'only ' * few}{share} of the outcomes",
            f"; rentang 80% {'hanya ' * few}memuat {share} nilai aktual",
        )
    figure = t(f"{ours} on average", f"Rata-rata {ours}")
    return Card(label, figure, f"{text}.", "warning" if past.worse else "")


def _forecast_section(outcome: Outcome, write: Amounts, t: Language) -> Section:
    model, prediction = outcome.model, outcome.prediction
    series, horizon = model.series, len(prediction.mean)
    months = series.end + 1 + np.arange(horizon)
    before = placed(series.values, series.start + 12, months)
    columns = {
        t("Month", "Bulan"): [t.month(month, short=True) for month in months.tolist()],
        t("Forecast", "Prakiraan"): [write(value) for value in prediction.mean],
    }
    for level, lows, highs in zip(LEVELS, prediction.low, prediction.high, strict=True):
        pairs = zip(lows, highs, strict=True)
        columns[range_label(level, t)] = [t.between(write(a), write(b)) for a, b in pairs]
    for holiday in holiday_effects(model, prediction):
        if holiday.effect.any():
            name = t.holiday(holiday.holiday)
            columns[t(f"{name} effect", f"Efek {name}")] = [
                write(effect, signed=True) if effect else NOTHING
                for effect in holiday.effect[-horizon:]
            ]
    columns[t("A year earlier", "Setahun sebelumnya")] = [write(value) for value in before]
    marked = np.flatnonzero(model.calendar.holiday_months(series.end + 1, horizon)).tolist()
    table = Table(list(columns), list(zip(*columns.values(), strict=True)), marked, "holidays")
    text = t(
        "The actual figure should fall inside the 80% range in four months out of five, and inside "
        "the 95% range in nineteen out of twenty. Neither allows for events unlike any in the "
        "history.",
        "Angka aktual diharapkan berada dalam rentang 80% pada empat dari lima bulan, dan dalam "
        "rentang 95% pada sembilan belas dari dua puluh bulan. Keduanya tidak memperhitungkan "
        "kejadian yang belum pernah ada dalam riwayat.",
    )
    if marked:
        text += t(" Holiday months are shaded.", " Bulan hari raya diberi warna.")
    if marked and not model.words("holiday-caveat"):
        text += t(
            " Their effect is already in the forecast.", " Efeknya sudah termasuk dalam prakiraan."
        )
    title = t("Month by month", "Rincian per bulan")
    return Section("forecast", title, [table, Text(text, "aside")])
