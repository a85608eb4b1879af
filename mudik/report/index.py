"""The index of a batch: failures, then series with warnings, then the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import quote

from mudik.evaluation.study import Outcome, error_phrase
from mudik.notes import Note
from mudik.parallel import Failure
from mudik.report import answers
from mudik.report.answers import HolidayAnswer, Record
from mudik.report.blocks import Block, Card, Entry, Listing, Row, Text, render
from mudik.report.language import NOTHING, Amounts, Language, series_decimals
from mudik.report.planner import effect_figure, error_figure
from mudik.report.sketch import sketch


@dataclass(frozen=True)
class SeriesSummary:
    """A series' row in the index, in no language yet. `forecast` is for `month`, the first."""

    name: str
    simulated: bool
    decimals: int
    month: int
    forecast: float
    holiday: HolidayAnswer | None
    record: Record | None
    warnings: tuple[Note, ...]
    sketch: tuple[str, str]


def summarise(outcome: Outcome) -> SeriesSummary:
    series, mean, past = outcome.model.series, outcome.prediction.mean, answers.record(outcome)
    return SeriesSummary(
        series.name,
        answers.is_simulated(series),
        series_decimals(series.values),
        series.end + 1,
        float(mean[0]),
        next(iter(answers.holiday_answers(outcome)), None),
        past,
        tuple(answers.warnings(outcome, past)),
        sketch(series.values, mean),
    )


def batch_page(
    summaries: Sequence[SeriesSummary],
    failures: Mapping[str, str | Failure],
    links: Mapping[str, str],
    lang: str = "en",
) -> str:
    """`failures` maps a series to its error, and `links` to its page's path from this one."""
    t = Language(lang)
    entries = [
        Entry(name, "", "failure", [failure_text(failures[name], t)]) for name in sorted(failures)
    ]
    ordered = sorted(summaries, key=lambda s: (-len(s.warnings), s.name.casefold(), s.name))
    entries += [_entry(each, links.get(each.name, ""), t) for each in ordered]
    columns = [
        t("Next month", "Bulan berikutnya"),
        t("Coming holiday", "Hari raya mendatang"),
        t("Average miss", "Rata-rata meleset"),
    ]
    text = t(
        "The small chart shows the last two years and the forecast. The holiday's effect is for "
        "the month that it moves most. “Naive” is the miss from repeating last year.",
        "Grafik kecil menunjukkan dua tahun terakhir dan prakiraannya. Efek hari raya adalah untuk "
        "bulan yang paling terpengaruh. “Naif” adalah galat bila mengulang angka tahun lalu.",
    )
    blocks: list[Block] = [Row(_cards(summaries, len(failures), t))]
    if any(each.name not in links for each in summaries):
        hint = t(
            "A series without a link has no page yet. To draw one, run: mudik report NAME",
            "Deret tanpa tautan belum memiliki halaman. Untuk membuatnya: mudik report NAMA",
        )
        blocks.append(Text(hint, "aside"))
    blocks += [Listing(columns, entries), Text(text, "aside")]
    count = t.count(len(entries), "series", "series", "deret")
    title = t(f"Forecasts for {count}", f"Prakiraan untuk {count}")
    subtitle = t("Problems come first.", "Yang bermasalah ditampilkan lebih dahulu.")
    return render(t("Forecast report", "Laporan prakiraan"), title, subtitle, blocks, t)


def failure_text(failure: str | Failure, t: Language) -> str:
    if isinstance(failure, str):
        failure = Failure(failure)
    reason = t.phrase(error_phrase(failure.message, failure.indonesian))
    return f"{t('No forecast', 'Gagal diprakirakan')}: {reason}"


def _cards(summaries: Sequence[SeriesSummary], failed: int, t: Language) -> list[Card]:
    warned = sum(bool(each.warnings) for each in summaries)
    records = [each.record for each in summaries if each.record]
    better, tested = t.number(sum(past.better for past in records)), t.number(len(records))
    return [
        Card(
            t("Failed", "Gagal"),
            t.number(failed),
            t("Series that have no forecast.", "Deret yang tidak menghasilkan prakiraan."),
            "failure" if failed else "",
        ),
        Card(
            t("Worth a look", "Perlu diperiksa"),
            t.number(warned),
            t("Forecasts that carry a warning.", "Prakiraan yang disertai peringatan."),
            "warning" if warned else "",
        ),
        Card(
            t("Better than repeating last year", "Lebih baik daripada mengulang tahun lalu"),
            t(f"{better} of {tested}", f"{better} dari {tested}") if records else NOTHING,
            t("Tested on months the model had not seen.", "Diuji pada bulan yang disisihkan."),
        ),
    ]


def _entry(summary: SeriesSummary, link: str, t: Language) -> Entry:
    write, holiday, past = Amounts(t, summary.decimals), summary.holiday, summary.record
    effect = miss = (NOTHING, "")
    if holiday and holiday.effects and not holiday.previous:
        largest = holiday.effects[0]
        effect = effect_figure(largest, write), t.month(largest.month, short=True)
    if past:
        ours, naive = (error_figure(past, error, write) for error in (past.error, past.naive_error))
        miss = ours, f"{t('naive', 'naif')} {naive}"
    remarks = [t.note(note) for note in summary.warnings]
    return Entry(
        summary.name,
        quote(link, errors="replace"),
        "warning" if summary.warnings else "",
        [t("Simulated data.", "Data simulasi.")] * summary.simulated + remarks,
        [(write(summary.forecast), t.month(summary.month, short=True)), effect, miss],
        summary.sketch,
    )
