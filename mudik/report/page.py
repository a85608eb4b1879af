"""The report on one series: answers for the planner, then evidence for the statistician."""

from importlib.metadata import version

import numpy as np

from mudik.arimax.diagnostics import ljung_box_lag
from mudik.evaluation.study import Outcome
from mudik.forecaster.changes import Change
from mudik.forecaster.explain import arma_terms, residuals
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.stages import choose
from mudik.notes import ALWAYS_TOLD
from mudik.report.accuracy import backtest_section, comparison_section, procedure_trials
from mudik.report.answers import is_simulated
from mudik.report.blocks import (
    Block,
    Bullets,
    Facts,
    Fold,
    Heading,
    Part,
    Section,
    Table,
    Text,
    render,
)
from mudik.report.charts import Chart, Layer, month_axis
from mudik.report.composition import composition_section
from mudik.report.evidence import pacf_blocks, selection_blocks, unit_root_blocks
from mudik.report.language import NOTHING, Amounts, Language
from mudik.report.outlook import forecast_span
from mudik.report.planner import planner_blocks
from mudik.report.rules import rule_blocks

_VERDICTS = ("anfis-idle", "anfis-active")


def series_page(
    outcome: Outcome, lang: str = "en", change: Change | None = None, alone: bool = False
) -> str:
    """A self-contained HTML page. The same outcome gives the same text.

    `change` compares the forecast with the one published before it. The user's title heads the
    page of a series that is `alone`; among several, the series' name does.
    """
    t, series = Language(lang), outcome.model.series
    shown = [model for model, _ in procedure_trials(outcome)]
    sections = [
        composition_section(outcome, t),
        backtest_section(outcome, t),
        _model_section(outcome, bool(shown), t),
        _residual_section(outcome.model, t),
        comparison_section(outcome, t),
        *([_procedure_section(shown, t)] if shown else []),
        _source_section(outcome, t),
    ]
    kind, title = t("Forecast report", "Laporan prakiraan"), series.name
    if outcome.model.title != series.name:
        title, kind = (outcome.model.title, kind) if alone else (title, outcome.model.title)
    if is_simulated(series):
        kind += t(" · simulated data", " · data simulasi")
    subtitle = forecast_span(series, len(outcome.prediction.mean), t)
    evidence = Part(t("For the statistician", "Untuk statistisi"), sections)
    return render(kind, title, subtitle, [*planner_blocks(outcome, change, t), evidence], t)


def _model_section(outcome: Outcome, procedure_follows: bool, t: Language) -> Section:
    model = outcome.model
    verdict = [t.note(note) for note in model.notes if note.code in _VERDICTS]
    verdict += _anfis_gain(outcome, t)
    blocks: list[Block] = [Text(t.phrase(model.words("method")))]
    if verdict:
        blocks.append(Text(" ".join(verdict), "verdict"))
    if model.specification.lags:
        blocks += unit_root_blocks(model, t)
    if model.specification.lags or not procedure_follows:
        blocks += pacf_blocks(model, t)
    blocks += [*selection_blocks(model, t), *rule_blocks(model, t)]
    return Section("model", t("The model behind the forecast", "Model di balik prakiraan"), blocks)


def _anfis_gain(outcome: Outcome, t: Language) -> list[str]:
    """What an ANFIS that is in use was worth in the backtest, against the ARIMAX alone."""
    rolling = outcome.backtest
    if not outcome.model.engine.network or rolling is None:
        return []
    ours, alone = (
        np.nansum(np.abs(rolling.actual - forecast))
        for forecast in (rolling.prediction.mean, rolling.arimax)
    )
    if ours < 0.999 * alone:
        gain = t.percent(100 * (1 - ours / alone))
        en = f"In the backtest, ANFIS lowered the mean absolute error by {gain}."
        id_ = f"Dalam uji mundur, ANFIS menurunkan rata-rata galat absolut sebesar {gain}."
    else:
        en = "In the backtest, ANFIS added nothing: ARIMAX alone did as well or better."
        id_ = "Dalam uji mundur, ANFIS tidak menambah apa pun: ARIMAX saja sudah tidak kalah."
    return [t(en, id_)]


def _residual_section(model: Fitted, t: Language) -> Section:
    errors, checks = residuals(model)
    series, alpha = model.series, model.settings.alpha
    label = t("Actual less the one-month forecast", "Aktual dikurangi prakiraan satu bulan")
    layer = Layer("bars", t("Residual", "Sisaan"), "plain", errors)
    chart = Chart(label, month_axis(series.months, t), [layer], Amounts.of(series.values, t))
    white = t("no pattern found", "tidak tampak pola")
    if checks.ljung_box_p < alpha:
        white = t("some pattern is left", "masih ada pola")
    normal = t("consistent with normal", "sesuai sebaran normal")
    if checks.normality_p < alpha:
        normal = t("not normal", "tidak normal")
    lag = ljung_box_lag(int((~np.isnan(errors)).sum()), arma_terms(model))
    rows = [
        ("Ljung-Box", str(lag), t.p_value(checks.ljung_box_p), t.level(alpha), white),
        ("Jarque-Bera", NOTHING, t.p_value(checks.normality_p), t.level(alpha), normal),
    ]
    text = t(
        "The residuals are in the series' units and include its outliers, so a collapse, or a "
        "spread that grows with the level, is enough to fail these tests.",
        "Sisaan dihitung dalam satuan deret dan mencakup pencilan, sehingga satu kejatuhan tajam, "
        "atau ragam yang membesar bersama level, sudah cukup untuk menggagalkan uji ini.",
    )
    table = Table([t("Test", "Uji"), "Lag", "p", t("Level", "Taraf"), t("Finding", "Hasil")], rows)
    title = t("Residual checks", "Pemeriksaan sisaan")
    return Section("residuals", title, [chart, table, Text(text, "aside")])


def _procedure_section(models: list[Fitted], t: Language) -> Section:
    chosen = choose(models).label
    folds = [
        Fold(
            t.phrase(model.words("name")),
            [*selection_blocks(model, t), *rule_blocks(model, t)],
            open=model.label == chosen,
        )
        for model in models
    ]
    title, text = (
        t.phrase(models[0].words("procedure-title")),
        t.phrase(models[0].words("procedure")),
    )
    shared = [*unit_root_blocks(models[0], t), *pacf_blocks(models[0], t)]
    return Section("papers", title, [Text(text), *shared, *folds])


def _source_section(outcome: Outcome, t: Language) -> Section:
    model, series = outcome.model, outcome.model.series
    holidays = [t.holiday(holiday.name) for holiday in model.calendar.holidays]
    missing = int(np.isnan(series.values).sum())
    facts = [
        (t("Name", "Nama"), series.name),
        (t("Source", "Sumber"), t.term(series.source) or t("not recorded", "tidak tercatat")),
        (t("Unit", "Satuan"), t.term(series.unit)),
        (t("History", "Riwayat"), f"{t.span(series.start, series.end)}, {t.months(len(series))}"),
        (t("Missing", "Tanpa nilai"), t.months(missing) if missing else ""),
        (t("Holidays", "Hari raya"), t.listed(holidays) or t("none", "tidak ada")),
        (t("Regressors", "Regresor"), t.listed([s.name for s in model.calendar.regressors])),
        (t("Data fingerprint", "Sidik data"), series.fingerprint),
        (t("Made with", "Dibuat dengan"), f"mudik {version('mudik')}"),
    ]
    blocks: list[Block] = [Facts([(name, value) for name, value in facts if value])]
    notes = [
        n
        for n in dict.fromkeys(outcome.notes)
        if not n.warning and n.code not in (*_VERDICTS, *ALWAYS_TOLD)
    ]
    if notes:
        blocks += [Heading(t("For the record", "Catatan")), Bullets([t.note(n) for n in notes])]
    return Section("source", t("Where the data came from", "Asal data"), blocks)
