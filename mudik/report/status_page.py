"""The page of `mudik status --html`: problems first, and past forecasts over actual values."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from mudik.forecaster.results import Prediction
from mudik.notes import Note
from mudik.report.answers import is_simulated
from mudik.report.blocks import Block, Bullets, Entry, Listing, Section, Text, Tone, render
from mudik.report.charts import Chart, Layer, month_axis, placed
from mudik.report.language import NOTHING, Amounts, Language
from mudik.report.outlook import actual_layer, forecast_layers, monthly_title
from mudik.series import Series

_MOST_CHARTS = 200
_MONTHS_SHOWN = 36


@dataclass(frozen=True, eq=False)
class PastForecast:
    """A published forecast of the months after `cutoff`, the last month of its data."""

    cutoff: int
    prediction: Prediction


@dataclass(frozen=True, eq=False)
class SeriesStatus:
    """One series in production. Whatever is not known yet is None.

    An alert that is a warning makes the series a problem. `error` and `naive_error` are mean
    absolute errors in the series' units, and `cover_80` and `cover_95` shares from 0 to 1, all
    over `scored` forecast months. `forecasts` are in the order of publication.
    """

    name: str
    alerts: tuple[Note, ...] = ()
    actual: Series | None = None
    forecasts: tuple[PastForecast, ...] = ()
    last_run: datetime | None = None
    last_run_failed: bool = False
    scored: int = 0
    error: float | None = None
    naive_error: float | None = None
    cover_80: float | None = None
    cover_95: float | None = None


def status_page(
    series: Sequence[SeriesStatus], now: datetime, alerts: Sequence[Note] = (), lang: str = "en"
) -> str:
    """`alerts` are those that belong to no one series. Times are shown in their own zone."""
    t = Language(lang)
    severity = {"failure": 0, "warning": 1}
    ordered = sorted(series, key=lambda s: (severity.get(_tone(s), 2), s.name.casefold(), s.name))
    entries: list[Entry] = []
    sections: list[Section] = []
    for at, each in enumerate(ordered):
        link = ""
        if each.actual is not None and len(sections) < _MOST_CHARTS:
            chart = _chart(each.actual, each.forecasts, t)
            problems = Bullets(_problems(each, t), tone=_tone(each))
            sections.append(Section(f"series-{at}", each.name, [problems, chart]))
            link = f"#{sections[-1].anchor}"
        entries.append(_entry(each, link, t))
    general = [t.note(note) for note in alerts if note.warning]
    blocks: list[Block] = [
        Bullets(general, tone="failure"),
        Bullets([t.note(note) for note in alerts if not note.warning]),
        *(_overview(entries, t) if entries else []),
        *sections,
    ]
    if sum(each.actual is not None for each in series) > _MOST_CHARTS:
        en = f"Only the first {_MOST_CHARTS} series have a chart."
        blocks.append(Text(t(en, f"Hanya {_MOST_CHARTS} data pertama yang digambar."), "aside"))
    when = f"{t.day(now)}, {_time(now, t)}"
    kind, subtitle = t("Forecast status", "Status prakiraan"), t(f"As of {when}.", f"Per {when}.")
    return render(kind, _headline(series, bool(general), t), subtitle, blocks, t)


def _headline(series: Sequence[SeriesStatus], general_alert: bool, t: Language) -> str:
    troubled = sum(bool(_tone(each)) for each in series)
    if troubled:
        some, total = t.number(troubled), t.number(len(series))
        en = f"{some} of {total} series {'needs' if troubled == 1 else 'need'} attention"
        return t(en, f"{some} dari {total} data perlu perhatian")
    if general_alert:
        return t("Something needs attention", "Ada yang perlu perhatian")
    if not any(each.forecasts for each in series):
        return t("Nothing has been published yet", "Belum ada prakiraan yang diterbitkan")
    return t("All is well", "Semua berjalan baik")


def _tone(status: SeriesStatus) -> Tone:
    if status.last_run_failed:
        return "failure"
    return "warning" if any(note.warning for note in status.alerts) else ""


def _problems(status: SeriesStatus, t: Language) -> list[str]:
    problems = [t.note(note) for note in status.alerts if note.warning]
    if status.last_run_failed and not problems:
        return [t("The last run failed.", "Proses terakhir gagal.")]
    return problems


def _overview(entries: Sequence[Entry], t: Language) -> list[Block]:
    columns = [
        t("Data up to", "Data sampai"),
        t("Last run", "Proses terakhir"),
        t("Average miss", "Rata-rata meleset"),
        t("Inside the 80% / 95% range", "Dalam rentang 80% / 95%"),
    ]
    text = t(
        "Published forecasts are scored as the actual values arrive. “Naive” is the miss from "
        "repeating last year, over the same months.",
        "Prakiraan yang terbit dinilai begitu nilai aktualnya tersedia. “Naif” adalah galat bila "
        "mengulang angka tahun lalu, pada bulan-bulan yang sama.",
    )
    return [Listing(columns, entries), Text(text, "aside")]


def _entry(status: SeriesStatus, link: str, t: Language) -> Entry:
    actual = status.actual
    fresh = run = miss = cover = (NOTHING, "")
    if actual is not None:
        fresh = t.month(actual.end, short=True), ""
    if status.last_run:
        result = t("failed", "gagal") if status.last_run_failed else _time(status.last_run, t)
        run = t.day(status.last_run, short=True), result
    if status.error is not None:
        write = Amounts.of(np.array([status.error]) if actual is None else actual.values, t)
        miss = write(status.error), f"{t('naive', 'naif')} {write(status.naive_error)}"
    if status.cover_80 is not None:
        shares = (c if c is None else 100 * c for c in (status.cover_80, status.cover_95))
        scored = t.count(status.scored, "forecast", "forecasts", "prakiraan")
        cover = " / ".join(map(t.percent, shares)), f"{t('of', 'dari')} {scored}"
    remarks = _problems(status, t) + [t.note(n) for n in status.alerts if not n.warning]
    if actual is not None and is_simulated(actual):
        remarks.append(t("Simulated data.", "Data simulasi."))
    return Entry(status.name, link, _tone(status), remarks, [fresh, run, miss, cover])


def _time(moment: datetime, t: Language) -> str:
    return moment.strftime(t("%H:%M %Z", "%H.%M %Z")).strip()


def _chart(actual: Series, forecasts: Sequence[PastForecast], t: Language) -> Chart:
    """Earlier forecasts as far as there are actual values, and the latest with its bands."""
    last = max([actual.end, *(each.cutoff + len(each.prediction.mean) for each in forecasts[-1:])])
    months = np.arange(max(actual.start, actual.end + 1 - _MONTHS_SHOWN), last + 1)
    layers, freshest = [], np.full(len(months), np.nan)
    if forecasts:
        latest, label = forecasts[-1], t("Latest forecast", "Prakiraan terbaru")
        layers += forecast_layers(latest.prediction, actual, latest.cutoff, months, label, t)
    for each in forecasts:
        mean = placed(each.prediction.mean, each.cutoff + 1, months)
        mean[months > actual.end] = np.nan
        freshest = np.where(np.isnan(mean), freshest, mean)
        if each is not forecasts[-1]:
            label = t("Earlier forecasts", "Prakiraan terdahulu")
            layers.insert(0, Layer("line", label, "past", mean, quiet=True))
    label = t("Last forecast before the month", "Prakiraan terakhir sebelum bulan itu")
    layers += [Layer("dots", label, "model", freshest), actual_layer(actual, months, t)]
    write = Amounts.of(actual.values, t)
    return Chart(monthly_title(actual, t), month_axis(months, t), layers, write)
