"""The answers in plain words. The page, the workbook and the terminal all show these."""

from mudik.evaluation.study import Outcome
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.totals import Period
from mudik.report import answers
from mudik.report.answers import Figure, Record
from mudik.report.blocks import Card
from mudik.report.language import Amounts, Language
from mudik.report.season import holiday_card

_POOR_COVER = 0.7


def answer_cards(outcome: Outcome, t: Language) -> list[Card]:
    """Next month, the next twelve, each main holiday, and how far off the model has been."""
    model, totals = outcome.model, answers.total_figures(outcome)
    write, first = Amounts.of(model.series.values, t), answers.month_figures(outcome)[0]
    month = t.month(first.period.first)
    cards = [_figure_card(t(f"Forecast for {month}", f"Prakiraan {month}"), first, model, write)]
    if totals[0].period.last > totals[0].period.first:
        period, kind = period_name(totals[0].period, t), statistic_name(model, t)
        label = t(f"{period}, {kind.lower()}", f"{kind} {period}")
        cards.append(_figure_card(label, totals[0], model, write))
    cards += [holiday_card(outcome, answer, t) for answer in answers.holiday_answers(outcome)]
    return [*cards, _record_card(answers.record(outcome), write, t)]


def statistic_name(model: Fitted, t: Language) -> str:
    summed = answers.statistic_shown(model) == "sum"
    return "Total" if summed else t("Monthly average", "Rata-rata bulanan")


def period_name(period: Period, t: Language) -> str:
    year, count = period.first // 12, period.last - period.first + 1
    if period.kind == "season":
        name, span = t.holiday(period.holiday), t.short_span(period.first, period.last)
        return t(f"{name} season ({span})", f"Musim {name} ({span})")
    if period.kind == "quarter":
        quarter = period.first % 12 // 3
        return t(f"Q{quarter + 1} {year}", f"Triwulan {('I', 'II', 'III', 'IV')[quarter]} {year}")
    if period.kind == "year":
        return t(f"Year {year}", f"Tahun {year}")
    if count == 1:
        return t("Next month", "Bulan berikutnya")
    return t(f"Next {count} months", f"{count} bulan ke depan")


def error_figures(past: Record, write: Amounts) -> list[str]:
    """The forecast's average miss, and that of repeating last year."""
    return [
        write.about(error) if (percent := past.percent(error)) is None else write.t.percent(percent)
        for error in (past.error, past.naive_error)
    ]


def verdict(past: Record, t: Language) -> str:
    """Against repeating last year."""
    if past.better:
        return t("Better", "Lebih baik")
    return t("Worse", "Lebih buruk") if past.worse else t("About the same", "Setara")


def _figure_card(label: str, figure: Figure, model: Fitted, write: Amounts) -> Card:
    t, (low, high) = write.t, map(write.about, figure.ranges[80])
    text = t(
        f"Probably between {low} and {high} (the 80% range).",
        f"Kemungkinan besar antara {low} dan {high} (rentang 80%).",
    )
    if figure.change is not None:
        change = t.more_or_less(figure.change)
        text += t(f" That is {change} a year earlier.", f" Angka ini {change} setahun sebelumnya.")
    elif figure.earlier is not None:
        earlier = write.about(figure.earlier)
        text += t(f" A year earlier it was {earlier}.", f" Setahun sebelumnya {earlier}.")
    return Card(label, f"{write.about(figure.forecast)} {t.term(model.series.unit)}".strip(), text)


def _record_card(past: Record | None, write: Amounts, t: Language) -> Card:
    label = t("How far off it has been", "Seberapa jauh melesetnya")
    if past is None:
        text = t(
            "The model could not be tested on months that it had not seen.",
            "Model belum dapat diuji pada bulan-bulan yang belum dilihatnya.",
        )
        return Card(label, t("Not measured", "Belum terukur"), text, "warning")
    ours, naive = error_figures(past, write)
    than = t("than", "daripada") if past.better or past.worse else t("as", "dengan")
    span, reach = t.short_span(past.first, past.last), t.months(past.reach)
    text = t(
        f"{verdict(past, t)} {than} repeating last year, which was off by {naive}. "
        f"Tested on {span}, up to {reach} ahead",
        f"{verdict(past, t)} {than} mengulang angka tahun lalu, yang meleset {naive}. "
        f"Diuji pada {span}, hingga {reach} ke depan",
    )
    if past.cover_80 is not None:
        share = t.percent(100 * past.cover_80)
        only = t("only ", "hanya ") if past.cover_80 < _POOR_COVER else ""
        text += t(
            f"; the 80% range held {only}{share} of the outcomes",
            f"; rentang 80% {only}memuat {share} nilai aktual",
        )
    figure = t(f"{ours} on average", f"Rata-rata {ours}")
    return Card(label, figure, f"{text}.", "warning" if past.worse or past.large else "")
