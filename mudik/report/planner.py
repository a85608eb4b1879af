"""The top of a series' report: the answers, the totals, the forecast by month, and the holiday."""

from collections.abc import Sequence

import numpy as np

from mudik.arrays import Floats
from mudik.evaluation.study import Outcome
from mudik.forecaster.changes import Change
from mudik.forecaster.explain import holiday_effects
from mudik.forecaster.fitted import Fitted
from mudik.report import answers
from mudik.report.answers import Figure
from mudik.report.blocks import Block, Bullets, Row, Section, Table, Text
from mudik.report.cards import answer_cards, period_name, statistic_name
from mudik.report.changed import change_section
from mudik.report.language import NOTHING, Amounts, Language
from mudik.report.outlook import forecast_chart, range_label, with_unit
from mudik.report.season import minor_holidays, season_sections


def planner_blocks(outcome: Outcome, change: Change | None, t: Language) -> list[Block]:
    warnings = [t.note(note) for note in answers.warnings(outcome, answers.record(outcome))]
    return [
        Bullets(warnings, t("Before you rely on this", "Perlu diperhatikan"), "warning"),
        Row(answer_cards(outcome, t)),
        forecast_chart(outcome.model, outcome.prediction, t),
        *(Text(t.note(note), "aside") for note in answers.assumptions(outcome)),
        *([change_section(change, outcome.model, t)] if change else []),
        _totals_section(outcome, t),
        _forecast_section(outcome, t),
        *season_sections(outcome, t),
    ]


def totals_title(model: Fitted, t: Language) -> str:
    return with_unit(t(f"{statistic_name(model, t)}s", statistic_name(model, t)), model.series, t)


def totals_remark(model: Fitted, totals: Sequence[Figure], t: Language) -> str:
    text = t(
        "Months already known count as they are. A range here is narrower than the months' ranges "
        "put together, because their errors partly cancel.",
        "Bulan yang sudah diketahui dihitung apa adanya. Rentang di sini lebih sempit daripada "
        "gabungan rentang bulanan, karena selisihnya sebagian saling meniadakan.",
    )
    if any(each.period.kind == "season" for each in totals):
        text += t(
            " A season is compared with the three months around the same holiday a year earlier.",
            " Musim hari raya dibandingkan dengan tiga bulan di sekitar hari raya yang sama "
            "setahun sebelumnya.",
        )
    if any(each.period.last - each.period.back > model.series.end for each in totals):
        text += t(
            " Where the year before is not over yet, its forecast is used.",
            " Bila tahun pembandingnya belum berakhir, prakiraannya yang dipakai.",
        )
    return text


def effect_columns(outcome: Outcome, t: Language) -> dict[str, Floats]:
    """For the forecast's months. The minor holidays share a column."""
    model, horizon = outcome.model, len(outcome.prediction.mean)
    columns: dict[str, Floats] = {}
    for holiday, found in zip(
        model.calendar.holidays, holiday_effects(model, outcome.prediction), strict=True
    ):
        name = t("Other holidays'", "hari raya lain") if holiday.minor else t.holiday(holiday.name)
        label = t(f"{name} effect", f"Efek {name}")
        if found.effect[-horizon:].any():
            columns[label] = columns.get(label, 0) + found.effect[-horizon:]
    return columns


def _figure_columns(model: Fitted, figures: Sequence[Figure], t: Language) -> dict[str, list[str]]:
    write = Amounts.of(model.series.values, t)
    columns = {t("Forecast", "Prakiraan"): [write(each.forecast) for each in figures]}
    for level in answers.levels_shown(model):
        columns[range_label(level, t)] = [
            t.between(*map(write, each.ranges[level])) for each in figures
        ]
    columns[t("A year earlier", "Setahun sebelumnya")] = [write(each.earlier) for each in figures]
    if any(each.change is not None for each in figures):
        columns[t("Change", "Perubahan")] = [
            t.percent(each.change, signed=True) for each in figures
        ]
    return columns


def _table(columns: dict[str, list[str]], marked: Sequence[int]) -> Table:
    return Table(list(columns), list(zip(*columns.values(), strict=True)), marked, "holidays")


def _totals_section(outcome: Outcome, t: Language) -> Section:
    model, totals = outcome.model, answers.total_figures(outcome)
    names = {t("Period", "Periode"): [period_name(each.period, t) for each in totals]}
    marked = [at for at, each in enumerate(totals) if each.period.kind == "season"]
    table = _table(names | _figure_columns(model, totals, t), marked)
    return Section(
        "totals", totals_title(model, t), [table, Text(totals_remark(model, totals, t), "aside")]
    )


def _forecast_section(outcome: Outcome, t: Language) -> Section:
    model, months = outcome.model, answers.month_figures(outcome)
    write = Amounts.of(model.series.values, t)
    columns = {t("Month", "Bulan"): [t.month(each.period.first, short=True) for each in months]}
    columns |= _figure_columns(model, months, t)
    for label, effects in effect_columns(outcome, t).items():
        columns[label] = [write(effect, signed=True) if effect else NOTHING for effect in effects]
    marked = np.flatnonzero(
        model.calendar.holiday_months(model.series.end + 1, len(months))
    ).tolist()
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
    asides = [Text(each, "aside") for each in (text, minor_holidays(outcome, t)) if each]
    title = with_unit(t("Month by month", "Rincian per bulan"), model.series, t)
    return Section("forecast", title, [_table(columns, marked), *asides])
