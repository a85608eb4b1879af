"""A holiday's season in words: its net effect, its phases, and the effect by day."""

from datetime import timedelta

import numpy as np

from mudik.evaluation.study import Outcome
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.seasons import Days, Phase, Season, by_day
from mudik.report import answers
from mudik.report.answers import HolidayAnswer, Net
from mudik.report.blocks import Block, Card, Row, Section, Table, Text
from mudik.report.charts import Axis, Chart, Layer
from mudik.report.language import Amounts, Language

_PHASES = {
    "early": ("before Ramadan", "sebelum Ramadan"),
    "fasting": ("the fasting month", "bulan puasa"),
    "journey": ("the journey home", "masa mudik"),
    "return": ("the return", "masa arus balik"),
    "late": ("the weeks after", "pekan-pekan sesudahnya"),
    "before": ("the run-up", "menjelang hari raya"),
    "during": ("the holiday itself", "saat hari raya"),
    "onwards": ("the holiday and after", "hari raya dan sesudahnya"),
    "after": ("the weeks after", "sesudah hari raya"),
}
_FRINGES = {"early", "late"}
_WORTH_NAMING = 0.25
"""The card names a fringe only if it has this share of the largest phase's effect."""
_Z_80 = 1.2816


def net_figure(net: Net, write: Amounts) -> str:
    if net.percent is None:
        return write.about(net.effect, signed=True)
    return write.t.percent(net.percent, signed=True)


def holiday_card(outcome: Outcome, answer: HolidayAnswer, t: Language) -> Card:
    model, season = outcome.model, answer.season
    label = name = t.holiday(answer.name)
    if answer.coming:
        label += f", {t.day(answer.coming)}"
        label += t(" (expected)", " (perkiraan)") if answer.estimated else ""
    if season is None:
        text = t(
            f"The chosen model has no separate effect for {name}.",
            f"Model terpilih tidak memuat efek tersendiri untuk {name}.",
        )
        return Card(label, t("No effect estimated", "Efek tidak ditaksir"), text)
    net, write = answers.net_effect(model, season), Amounts.of(model.series.values, t)
    size, span = net_figure(net, write), t.short_span(net.first, net.last)
    figure = t(f"{size} net", f"Efek bersih {size}")
    sentences = [
        t(f"All told, for {span}.", f"Secara keseluruhan, untuk {span}."),
        _story(outcome, season, t),
    ]
    if answer.is_past:
        figure, day = t("Beyond this forecast", "Di luar periode prakiraan"), t.day(season.day)
        sentences[0] = t(
            f"The last one, on {day}, came to {size} net over {span}.",
            f"Yang terakhir, {day}, berefek bersih {size} selama {span}.",
        )
    if season.cut:
        sentences.append(
            t("The data cover only part of the season.", "Data hanya mencakup sebagian musimnya.")
        )
    sentences.append(t.phrase(model.words("holiday-caveat")))
    return Card(label, figure, " ".join(filter(None, sentences)))


def season_sections(outcome: Outcome, t: Language) -> list[Section]:
    """One for each main holiday that has an effect. The minor ones share a sentence."""
    seasons = [each.season for each in answers.holiday_answers(outcome) if each.season]
    return [_section(outcome, season, f"season-{k}", t) for k, season in enumerate(seasons, 1)]


def minor_holidays(outcome: Outcome, t: Language) -> str:
    model, write = outcome.model, Amounts.of(outcome.model.series.values, t)
    named = []
    for answer in answers.holiday_answers(outcome, minor=True):
        if answer.season and not answer.is_past:
            net = answers.net_effect(model, answer.season)
            span = t.short_span(net.first, net.last)
            named.append(f"{t.holiday(answer.name)} {net_figure(net, write)} ({span})")
    if not named:
        return ""
    return t(
        f"Other holidays, net: {t.listed(named)}.",
        f"Efek bersih hari raya lain: {t.listed(named)}.",
    )


def _story(outcome: Outcome, season: Season, t: Language) -> str:
    """By phase or, for a model that knows only months, by month."""
    model, days = outcome.model, by_day(outcome.model, outcome.prediction, season)
    if days is None:
        triples = zip(season.months.tolist(), season.effect, season.base, strict=True)
        parts = [
            f"{t.month(m).split()[0]} {_relative(model, e, b, 1, t)}" for m, e, b in triples if e
        ]
        return t("Against usual months: ", "Dibanding bulan biasa: ") + ", ".join(parts) + "."
    least = _WORTH_NAMING * max(abs(each.effect) for each in days.phases)
    phases = [p for p in days.phases if set(p.names) - _FRINGES or abs(p.effect) >= least]
    parts = [f"{_phase_name(each, t)} {_phase_size(model, days, each, t)}" for each in phases]
    return t("Against usual days: ", "Dibanding hari biasa: ") + ", ".join(parts) + "."


def _phase_name(phase: Phase, t: Language) -> str:
    names = [name for name in phase.names if name not in _FRINGES] or phase.names
    if len(names) > 2:
        return t("around the holiday", "sekitar hari raya")
    return t.listed([t(*_PHASES[name]) for name in names])


def _phase_size(model: Fitted, days: Days, phase: Phase, t: Language) -> str:
    months = days.share[(days.offsets >= phase.first) & (days.offsets <= phase.last)].sum()
    return _relative(model, phase.effect, phase.base, months, t)


def _relative(model: Fitted, effect: float, base: float, months: float, t: Language) -> str:
    """In percent or, where that means nothing, as the change in a month spent at this level."""
    percent = answers.percent_of(model, effect, base)
    if percent is None:
        return Amounts.of(model.series.values, t)(effect / months, signed=True)
    return t.percent(percent, signed=True)


def _section(outcome: Outcome, season: Season, anchor: str, t: Language) -> Section:
    model, name = outcome.model, t.holiday(season.holiday)
    days, net = by_day(model, outcome.prediction, season), answers.net_effect(model, season)
    write, summed = Amounts.of(model.series.values, t), answers.statistic_shown(model) == "sum"
    effects = write.parts(season.effect, net.effect) if summed else season.effect
    total = t("Net", "Bersih") if summed else t("Average", "Rata-rata")
    last = (total, write(net.effect, signed=True), t.percent(net.percent, signed=True))
    months = [
        (
            t.month(month, short=True),
            write(shown, signed=True),
            t.percent(answers.percent_of(model, effect, base), signed=True),
        )
        for month, shown, effect, base in zip(
            season.months.tolist(), effects, season.effect, season.base, strict=True
        )
    ]
    width = 2 if net.percent is None else 3
    columns = [t("Month", "Bulan"), t("Effect", "Efek"), t("In percent", "Dalam persen")][:width]
    by_month = Table(columns, [row[:width] for row in (*months, last)], [len(months)], "narrow")
    text = t(
        f"What {name} on {t.day(season.day)} adds or takes away, against the same period "
        "without it.",
        f"Tambahan atau pengurangan karena {name} pada {t.day(season.day)}, dibanding "
        "periode yang sama tanpanya.",
    )
    title = t(f"The {name} season", f"Musim {name}")
    if days is None:
        return Section(anchor, title, [Text(text), by_month])
    if days.effect.min() < 0 < days.effect.max():
        text += t(
            " A month can hold both a dip and a rush, which then cancel in part.",
            " Satu bulan dapat memuat penurunan sekaligus lonjakan, yang lalu saling mengurangi.",
        )
    blocks: list[Block] = [
        Text(text),
        _day_chart(model, season, days, t),
        Row([_phase_table(model, season, days, net, t), by_month]),
        Text(_day_caveat(days, t), "aside"),
    ]
    return Section(anchor, title, blocks)


def _phase_table(model: Fitted, season: Season, days: Days, net: Net, t: Language) -> Table:
    write = Amounts.of(model.series.values, t)
    columns = [
        t("Phase", "Masa"),
        t("Dates", "Tanggal"),
        t("Against usual days", "Dibanding hari biasa"),
    ]
    rows = []
    for phase in days.phases:
        name = _phase_name(phase, t)
        dates = t.between(_date(season, phase.first, t), _date(season, phase.last, t))
        rows.append([name[0].upper() + name[1:], dates, _phase_size(model, days, phase, t)])
    if answers.statistic_shown(model) != "sum":
        return Table(columns, rows)
    effects = write.parts(np.array([phase.effect for phase in days.phases]), net.effect)
    rows = [[*row, write(effect, signed=True)] for row, effect in zip(rows, effects, strict=True)]
    last = [t("Net", "Bersih"), "", "", write(net.effect, signed=True)]
    return Table([*columns, t("Effect", "Efek")], [*rows, last], [len(rows)])


def _day_chart(model: Fitted, season: Season, days: Days, t: Language) -> Chart:
    at = (days.offsets >= days.phases[0].first - 3) & (days.offsets <= days.phases[-1].last + 3)
    offsets, amounts = days.offsets[at].tolist(), Amounts.of(model.series.values, t)
    in_percent = answers.percent_of(model, 0, days.base.min()) is not None
    scale = (100 / days.base if in_percent else 1 / days.share)[at]
    effect = scale * days.effect[at]
    layers = [Layer("line", t("Effect", "Efek"), "forecast", effect)]
    if days.sd is not None:
        reach, label = _Z_80 * scale * days.sd[at], t("Rough 80% range", "Kisaran 80%")
        low = np.maximum(effect - reach, -100) if in_percent else effect - reach
        layers.insert(0, Layer("band", label, "band-80", low, effect + reach))
    step = 7 * (1 + len(offsets) // 42)
    ticks = [
        (k, _date(season, offset, t)) for k, offset in enumerate(offsets) if offset % step == 0
    ]
    axis = Axis([t.day(season.day + timedelta(offset)) for offset in offsets], ticks)
    marks = [
        (k, _phase_name(phase, t))
        for phase in days.phases
        for k, offset in enumerate(offsets)
        if phase.first <= offset <= phase.last and set(phase.names) - _FRINGES
    ]

    def write(value: float) -> str:
        return t.percent(value, signed=True) if in_percent else amounts(value, signed=True)

    title = t("Effect by day", "Efek per hari") + (" (%)" if in_percent else "")
    divider = (offsets.index(0), t.holiday(season.holiday)) if 0 in offsets else None
    return Chart(title, axis, layers, write, marks=marks, divider=divider)


def _day_caveat(days: Days, t: Language) -> str:
    text = t(
        "The days are inferred from monthly figures, as the holiday moves through the calendar. "
        "They are less certain than the months.",
        "Efek harian disimpulkan dari angka bulanan, seiring bergesernya tanggal hari raya. "
        "Kepastiannya lebih rendah daripada efek bulanan.",
    )
    if np.isclose(days.effect, -days.base).any():
        text += t(
            " A dip of 100% means that the months show more of one than those days could hold.",
            " Penurunan 100% berarti data bulanan turun melebihi daya tampung hari-hari itu.",
        )
    if days.sd is None:
        text += t(" This model gives no range for them.", " Model ini tidak memberikan kisarannya.")
    return text


def _date(season: Season, offset: int, t: Language) -> str:
    """Without its year."""
    return t.day(season.day + timedelta(offset), short=True).rpartition(" ")[0]
