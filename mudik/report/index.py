"""The index of a batch: failures, then each tree, then series with warnings, then the rest."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from urllib.parse import quote

from mudik.evaluation.study import Outcome, error_phrase
from mudik.notes import Note
from mudik.parallel import Failure
from mudik.report import answers
from mudik.report.answers import Figure, Net, Record
from mudik.report.blocks import Block, Card, Entry, Listing, Row, Text, render
from mudik.report.cards import error_figures, verdict
from mudik.report.language import NOTHING, Amounts, Language, series_decimals
from mudik.report.season import net_figure
from mudik.report.sketch import sketch


@dataclass(frozen=True)
class SeriesSummary:
    """A series' row in the index and the workbook, in no language yet.

    `month` is the first of the forecast, and `total` its first twelve, `summed` or averaged. A full
    study brings its `outcome`, from which its own sheet, image and X-13 files are made.
    """

    name: str
    title: str
    unit: str
    parent: str | None
    simulated: bool
    decimals: int
    month: Figure
    total: Figure
    summed: bool
    holiday: Net | None
    record: Record | None
    warnings: tuple[Note, ...]
    assumptions: tuple[Note, ...]
    sketch: tuple[str, str]
    outcome: Outcome | None = field(compare=False)


def summarise(outcome: Outcome) -> SeriesSummary:
    model, series, past = outcome.model, outcome.model.series, answers.record(outcome)
    seasons = (each.season for each in answers.holiday_answers(outcome) if not each.is_past)
    return SeriesSummary(
        series.name,
        model.settings.title,
        series.unit,
        model.tie.parent if model.tie else None,
        answers.is_simulated(series),
        series_decimals(series.values),
        answers.month_figures(outcome)[0],
        answers.total_figures(outcome)[0],
        answers.statistic_shown(model) == "sum",
        next((answers.net_effect(model, season) for season in seasons if season), None),
        past,
        tuple(answers.warnings(outcome, past)),
        tuple(answers.assumptions(outcome)),
        sketch(series.values, outcome.prediction.mean),
        None if outcome.brief else outcome,
    )


def batch_page(
    summaries: Sequence[SeriesSummary],
    failures: Mapping[str, Failure],
    links: Mapping[str, str],
    lang: str = "en",
) -> str:
    """`failures` maps a series to its error, and `links` to its page's path from this one."""
    t = Language(lang)
    entries = [
        Entry(name, "", "failure", [failure_text(failures[name], t)]) for name in sorted(failures)
    ]
    ordered = list(in_order(summaries))
    entries += [
        replace(_entry(each, links.get(each.name, ""), t), depth=depth) for each, depth in ordered
    ]
    columns = [
        t("Next month", "Bulan berikutnya"),
        t("Months ahead", "Bulan-bulan ke depan"),
        t("Coming holiday, net", "Efek bersih hari raya"),
        t("Average miss", "Rata-rata meleset"),
    ]
    text = t(
        "The small chart shows the last two years and the forecast. Under a total is its 80% "
        "range. Under the miss is the verdict against repeating last year, and that method's miss.",
        "Grafik kecil menunjukkan dua tahun terakhir dan prakiraannya. Di bawah total tertera "
        "rentang 80%-nya. Di bawah angka meleset tertera perbandingannya dengan mengulang "
        "angka tahun lalu.",
    )
    blocks: list[Block] = [Row(batch_cards(summaries, len(failures), t))]
    blocks += [Text(t.note(note), "aside") for note in shared_assumptions(summaries)]
    if any(each.name not in links for each in summaries):
        hint = t(
            "A name without a link has no page yet. To draw one, run: mudik report NAME",
            "Nama tanpa tautan belum memiliki halaman. Untuk membuatnya: mudik report NAMA",
        )
        blocks.append(Text(hint, "aside"))
    blocks += [Listing(columns, entries), Text(text, "aside")]
    subtitle = t("Problems come first.", "Yang bermasalah ditampilkan lebih dahulu.")
    if any(depth for _, depth in ordered):
        subtitle = t(
            "Indented rows add up to the row that they stand under.",
            "Baris yang menjorok berjumlah sama dengan baris induknya.",
        )
    title = batch_title(summaries, len(failures), t)
    return render(t("Forecast report", "Laporan prakiraan"), title, subtitle, blocks, t)


def batch_title(summaries: Sequence[SeriesSummary], failed: int, t: Language) -> str:
    """The user's title, if all the series have the same."""
    titles = {each.title for each in summaries}
    if len(titles) == 1 and (title := titles.pop()):
        return title
    count = t.count(len(summaries) + failed, "forecast", "forecasts", "prakiraan")
    return t(f"Summary of {count}", f"Ringkasan {count}")


def shared_assumptions(summaries: Sequence[SeriesSummary]) -> list[Note]:
    return sorted({note for each in summaries for note in each.assumptions}, key=lambda n: n.en)


def in_order(summaries: Sequence[SeriesSummary]) -> Iterator[tuple[SeriesSummary, int]]:
    """Each with its depth. Children follow their parent, and among equals warnings come first."""
    names, sizes = {each.name for each in summaries}, Counter(each.parent for each in summaries)
    children: dict[str | None, list[SeriesSummary]] = {}
    for each in sorted(
        summaries, key=lambda s: (not sizes[s.name], -len(s.warnings), s.name.casefold(), s.name)
    ):
        children.setdefault(each.parent if each.parent in names else None, []).append(each)
    waiting = [(each, 0) for each in reversed(children.get(None, []))]
    while waiting:
        summary, depth = waiting.pop()
        yield summary, depth
        waiting += [(each, depth + 1) for each in reversed(children.get(summary.name, []))]


def failure_text(failure: Failure, t: Language) -> str:
    reason = t.phrase(error_phrase(failure.message, failure.indonesian))
    return f"{t('No forecast', 'Gagal diprakirakan')}: {reason}"


def batch_cards(summaries: Sequence[SeriesSummary], failed: int, t: Language) -> list[Card]:
    warned = sum(bool(each.warnings) for each in summaries)
    records = [each.record for each in summaries if each.record]
    better, worse = sum(past.better for past in records), sum(past.worse for past in records)
    same, behind = t.number(len(records) - better - worse), t.number(worse)
    return [
        Card(
            t("Failed", "Gagal"),
            t.number(failed),
            t("No forecast could be made.", "Prakiraannya tidak dapat dibuat.")
            if failed
            else t("Every series was forecast.", "Semua prakiraan berhasil dibuat."),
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
            f"{t.number(better)} {t('of', 'dari')} {t.number(len(records))}"
            if records
            else NOTHING,
            t(
                f"{same} about the same and {behind} worse, on months the model had not seen.",
                f"{same} setara dan {behind} lebih buruk, pada bulan yang belum dilihat model.",
            ),
        ),
    ]


def total_kind(summary: SeriesSummary, t: Language) -> str:
    months = t.months(summary.total.period.last - summary.total.period.first + 1)
    if summary.summed:
        return t(f"total of {months}", f"total {months}")
    return t(f"average of {months}", f"rata-rata {months}")


def _entry(summary: SeriesSummary, link: str, t: Language) -> Entry:
    write, net, past = Amounts(t, summary.decimals), summary.holiday, summary.record
    effect = miss = (NOTHING, "")
    if net:
        effect = net_figure(net, write), t.short_span(net.first, net.last)
    if past:
        ours, naive = error_figures(past, write)
        miss = ours, f"{verdict(past, t).lower()} ({naive})"
    month, total = summary.month, summary.total
    span = t.between(*map(write.about, total.ranges[80]))
    remarks = [t("Simulated data.", "Data simulasi.")] if summary.simulated else []
    return Entry(
        summary.name,
        quote(link, errors="replace"),
        "warning" if summary.warnings else "",
        remarks + [t.note(note) for note in summary.warnings],
        [
            (
                write(month.forecast),
                f"{t.month(month.period.first, short=True)}\n{t.term(summary.unit)}".strip(),
            ),
            (write(total.forecast), f"{span}\n{total_kind(summary, t)}"),
            effect,
            miss,
        ],
        summary.sketch,
    )
