"""The workbook's sheets for people: an overview of several series, and each one's own sheet."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from mudik.evaluation.study import Outcome
from mudik.parallel import Failure
from mudik.report import answers, index
from mudik.report.answers import Figure, Record
from mudik.report.cards import answer_cards, period_name, verdict
from mudik.report.index import SeriesSummary
from mudik.report.language import Language, printable, series_decimals
from mudik.report.outlook import forecast_span, monthly_title, range_label, with_unit
from mudik.report.planner import effect_columns, totals_remark, totals_title
from mudik.report.sheets import number_pattern
from mudik.report.worksheet import AMBER, BLUE, INK, SOFT, Cell, Number, Sheet

_CHANGE, _SHARE = "+0.0%;-0.0%;0.0%", "0.0%"
_FIRST_WIDTH, _LEAST_WIDTH = 38, 12
_CHART_ROWS, _HISTORY_SHOWN = 17, 36
_LONGEST_NAME = 26
_FIRST_DATED_YEAR = 1901
"""Excel has no earlier dates that can be trusted."""


def add_planner_sheets(
    book: Any,
    summaries: Sequence[SeriesSummary],
    failures: Mapping[str, Failure],
    t: Language,
) -> None:
    """The workbook opens on the first of them. A brief study has no sheet of its own."""
    first, name = len(book.worksheets()), t("Summary", "Ringkasan")
    if len(summaries) == 1 and not failures and (outcome := summaries[0].outcome):
        _series_sheet(book, name, outcome.model.title, outcome, t)
    else:
        _overview(book, name, summaries, failures, t)
        outcomes = [each.outcome for each, _ in index.in_order(summaries) if each.outcome]
        for number, each in enumerate(outcomes, 1):
            own = each.model.series.name
            _series_sheet(book, _sheet_name(number, own), own, each, t)
    book.worksheets()[first].activate()


def _sheet_name(number: int, name: str) -> str:
    """Excel forbids some characters and long names, and the number keeps names apart."""
    plain = re.sub(r"[^\w .,()-]|[^\x00-\uffff]", " ", name)
    return f"{number} {plain[:_LONGEST_NAME]}".strip()


def _overview(
    book: Any,
    name: str,
    summaries: Sequence[SeriesSummary],
    failures: Mapping[str, Failure],
    t: Language,
) -> None:
    largest = max((abs(each.total.ranges[80][1]) for each in summaries), default=0)
    wide = _width(largest, 2)
    sheet = Sheet(
        book, name, [_FIRST_WIDTH, 14, 11, wide, wide, 23, *[wide] * 4, *[13] * 4, 18, 80], t
    )
    sheet.sheet.set_landscape()
    sheet.cells([index.batch_title(summaries, len(failures), t)], bold=True, font_size=16)
    sheet.cards(index.batch_cards(summaries, len(failures), t))
    for note in index.shared_assumptions(summaries):
        sheet.paragraph(t.note(note))
    sheet.row += 1
    sheet.text_columns = (1, 5, 14, 15)
    top, earlier = sheet.row, t("A year earlier", "Setahun sebelumnya")
    sheet.header(
        [
            *(t("Name", "Nama"), t("Unit", "Satuan"), t("Next month", "Bulan berikutnya")),
            *(t("Forecast", "Prakiraan"), earlier, t("Months ahead", "Bulan-bulan ke depan")),
            *(t("Forecast", "Prakiraan"), *_bound_labels(80, t), earlier, t("Change", "Perubahan")),
            t("Coming holiday, net", "Efek bersih hari raya"),
            t("Average miss", "Rata-rata meleset"),
            t("Miss of repeating last year", "Meleset bila mengulang tahun lalu"),
            t("Against repeating last year", "Dibanding mengulang tahun lalu"),
            t("Warnings", "Peringatan"),
        ]
    )
    for failed in sorted(failures):
        reason = index.failure_text(failures[failed], t)
        sheet.cells([failed, *[None] * 14, reason], font_color="#B3261E", valign="top")
    for summary, depth in index.in_order(summaries):
        sheet.cells(_overview_row(summary, t), indent=min(depth, 15), valign="top")
    sheet.sheet.autofilter(top, 0, sheet.row - 1, 15)
    sheet.sheet.freeze_panes(top + 1, 1)
    sheet.row += 1
    sheet.paragraph(_measures_remark(t))


def _overview_row(summary: SeriesSummary, t: Language) -> list[Cell]:
    month, total, net, past = summary.month, summary.total, summary.holiday, summary.record
    pattern = number_pattern(summary.decimals)
    effect = None
    if net:
        effect = Number(net.effect, pattern) if net.percent is None else _change(net.percent)
    judged: list[Cell] = [None] * 3
    if past:
        judged = [
            _miss(past, past.error, pattern),
            _miss(past, past.naive_error, pattern),
            verdict(past, t),
        ]
    remarks = [t("Simulated data.", "Data simulasi.")] if summary.simulated else []
    return [
        *(summary.name, t.term(summary.unit), _date(month.period.first, t)),
        *(Number(value, pattern) for value in (month.forecast, month.earlier)),
        index.total_kind(summary, t),
        *(Number(value, pattern) for value in (total.forecast, *total.ranges[80], total.earlier)),
        *(_change(total.change), effect, *judged),
        " ".join([*remarks, *map(t.note, summary.warnings)]),
    ]


def _series_sheet(book: Any, name: str, title: str, outcome: Outcome, t: Language) -> None:
    model, series = outcome.model, outcome.model.series
    totals, months = answers.total_figures(outcome), answers.month_figures(outcome)
    decimals, effects = series_decimals(series.values), effect_columns(outcome, t)
    labels = [
        t("Forecast", "Prakiraan"),
        t("A year earlier", "Setahun sebelumnya"),
        t("Change", "Perubahan"),
    ]
    labels += [label for level in answers.levels_shown(model) for label in _bound_labels(level, t)]
    width = _width(max(abs(each.ranges[95][1]) for each in (*totals, *months)), decimals)
    sheet = Sheet(book, name, [_FIRST_WIDTH, *[width] * (len(labels) + len(effects))], t)
    pattern = number_pattern(decimals)

    def numbers(each: Figure) -> list[Cell]:
        ends = (Number(end, pattern) for pair in each.ranges.values() for end in pair)
        return [
            Number(each.forecast, pattern),
            Number(each.earlier, pattern),
            _change(each.change),
            *ends,
        ]

    sheet.cells([title], bold=True, font_size=16)
    simulated = t(" Simulated data.", " Data simulasi.") if answers.is_simulated(series) else ""
    sheet.paragraph(forecast_span(series, len(months), t) + simulated)
    for note in answers.warnings(outcome, answers.record(outcome)):
        sheet.paragraph(t.note(note), colour=AMBER)
    sheet.cards(answer_cards(outcome, t))
    chart_row = sheet.row + 1
    sheet.row += _CHART_ROWS

    sheet.heading(totals_title(model, t))
    sheet.header([t("Period", "Periode"), *labels])
    for each in totals:
        sheet.cells([period_name(each.period, t), *numbers(each)])
    sheet.paragraph(totals_remark(model, totals, t))

    sheet.heading(with_unit(t("Month by month", "Rincian per bulan"), series, t))
    sheet.header([t("Month", "Bulan"), *labels, *effects])
    holiday = model.calendar.holiday_months(series.end + 1, len(months))
    for at, each in enumerate(months):
        own = (Number(column[at] or None, pattern) for column in effects.values())
        shade: dict[str, Any] = {"bg_color": "#FDF2DC"} if holiday[at] else {}
        sheet.cells([_date(each.period.first, t), *numbers(each), *own], **shade)
    for text in (*map(t.note, answers.assumptions(outcome)), _measures_remark(t)):
        sheet.paragraph(text)
    sheet.sheet.print_area(0, 0, sheet.row - 1, len(labels) + len(effects))

    chart = _chart(sheet, outcome, months, pattern, t)
    chart.set_size({"width": 7 * (_FIRST_WIDTH + 7 * width), "height": 20 * (_CHART_ROWS - 1)})
    sheet.sheet.insert_chart(chart_row, 0, chart)


def _chart(
    sheet: Sheet, outcome: Outcome, months: Sequence[Figure], pattern: str, t: Language
) -> Any:
    """Writes the chart's data, and gives a chart that reads them."""
    series = outcome.model.series
    sheet.heading(t("The chart's data", "Data grafik"))
    top = sheet.row
    sheet.header(
        [
            t("Month", "Bulan"),
            t("Actual", "Aktual"),
            t("Forecast", "Prakiraan"),
            *_bound_labels(80, t),
        ]
    )
    first = max(series.start, series.end + 1 - _HISTORY_SHOWN)
    for month, value in enumerate(series.values.tolist()[-_HISTORY_SHOWN:], first):
        actual = Number(None if math.isnan(value) else value, pattern)
        copies = 4 if month == series.end else 1  # The lines join there.
        sheet.cells([_date(month, t), *[actual] * copies])
    for each in months:
        values = (Number(value, pattern) for value in (each.forecast, *each.ranges[80]))
        sheet.cells([_date(each.period.first, t), None, *values])
    chart, name, last = sheet.book.add_chart({"type": "line"}), sheet.sheet.name, sheet.row - 1
    bound = {"color": "#7FAED6", "width": 1, "dash_type": "dash"}
    lines = ({"color": INK, "width": 1.75}, {"color": BLUE, "width": 2.25}, bound, bound)
    for column, line in enumerate(lines, 1):
        chart.add_series(
            {
                "name": [name, top, column],
                "categories": [name, top + 1, 0, last, 0],
                "values": [name, top + 1, column, last, column],
                "line": line,
            }
        )
    font = {"size": 9, "color": SOFT}
    chart.set_title({"name": printable(monthly_title(series, t)), "name_font": {"size": 11}})
    chart.set_x_axis(
        {
            "date_axis": series.start // 12 >= _FIRST_DATED_YEAR,
            "num_format": sheet.month_pattern,
            "num_font": font,
            "major_unit": 6 if len(months) <= 24 else 12,
            "major_unit_type": "months",
            "label_position": "low",
        }
    )
    grid = {"visible": True, "line": {"color": "#DFE4E9"}}
    chart.set_y_axis(
        {"num_format": pattern, "num_font": font, "major_gridlines": grid, "line": {"none": True}}
    )
    chart.set_legend({"position": "bottom", "font": font})
    chart.set_chartarea({"border": {"none": True}})
    return chart


def _measures_remark(t: Language) -> str:
    return t(
        "The miss is the mean absolute error over the mean actual value, as in the report. The "
        "first sheets are for programs; Errors has other measures (RMSE, MAPE), over a single "
        "test period.",
        "Angka meleset adalah rata-rata galat absolut dibagi rata-rata nilai aktual, sama seperti "
        "di laporan. Lembar berbahasa Inggris ditujukan untuk program; Errors memuat ukuran lain "
        "(RMSE, MAPE), pada satu periode uji.",
    )


def _bound_labels(level: float, t: Language) -> tuple[str, str]:
    label = range_label(level, t)
    return t(f"{label}, low", f"{label}, bawah"), t(f"{label}, high", f"{label}, atas")


def _date(month: int, t: Language) -> date | str:
    year = month // 12
    return (
        date(year, month % 12 + 1, 1) if year >= _FIRST_DATED_YEAR else t.month(month, short=True)
    )


def _change(percent: float | None) -> Number:
    return Number(None if percent is None else percent / 100, _CHANGE)


def _miss(past: Record, error: float, pattern: str) -> Number:
    """With the digits that the page shows."""
    percent = past.percent(error)
    if percent is None:
        return Number(error, pattern)
    return Number(percent / 100, _SHARE if percent < 9.95 else "0%")


def _width(largest: float, decimals: int) -> int:
    """Of a column that shows such a number, and not ####."""
    return min(max(len(f"-{largest:,.{min(decimals, 9)}f}") + 1, _LEAST_WIDTH), 60)
