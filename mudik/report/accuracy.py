"""Errors by horizon in the backtest, and every model's fit in training and test."""

import numpy as np

from mudik.arrays import Floats
from mudik.evaluation.backtest import Backtest
from mudik.evaluation.error_tables import backtest_summary
from mudik.evaluation.holdout import NAIVE, YEAR, Trial
from mudik.evaluation.metrics import Errors
from mudik.evaluation.study import Outcome
from mudik.forecaster.engine import Topic
from mudik.forecaster.fitted import Fitted
from mudik.report.blocks import Block, Fold, Heading, Section, Table, Text
from mudik.report.charts import Chart, Layer, count_axis, month_axis
from mudik.report.language import Amounts, Language
from mudik.report.outlook import actual_layer

_TRAINING_SHOWN = 96


def trial_name(trial: Trial, t: Language) -> str:
    if trial.model is None:
        return _naive_name(t)
    topic: Topic = "name" if trial.label == trial.model.label else "linear-name"
    return t.phrase(trial.model.words(topic)) or trial.label


def procedure_trials(outcome: Outcome) -> list[tuple[Fitted, Floats]]:
    """The training fits that follow a published procedure, each with its one-month forecasts."""
    return [
        (trial.model, trial.one_step)
        for trial in outcome.trials
        if trial.model and trial.label == trial.model.label and trial.model.words("procedure")
    ]


def no_term(model: Fitted | None, t: Language) -> str:
    """A few words to show beside a model whose encoding kept no holiday term; else nothing."""
    return t.phrase(model.words("no-term")) if model else ""


def _naive_name(t: Language) -> str:
    return t("Seasonal naive", "Naif musiman")


def backtest_section(outcome: Outcome, t: Language) -> Section:
    title, rolling = t("Errors by horizon", "Galat menurut horizon"), outcome.backtest
    if rolling is None or np.isnan(rolling.actual).all():
        text = t(
            "This run has no backtest. That takes three years of history, and large batches "
            "leave it out.",
            "Proses ini tidak memuat uji mundur. Uji itu memerlukan riwayat tiga tahun, dan "
            "dilewati bila deretnya sangat banyak.",
        )
        return Section("backtest", title, [Text(text)])
    write = Amounts.of(outcome.model.series.values, t)
    origins = t.count(len(np.unique(rolling.cutoffs)), "origin", "origins", "titik awal")
    span = t.span(int(rolling.cutoffs.min()), int(rolling.cutoffs.max()))
    text = t(
        f"The model was selected and fitted afresh at {origins} ({span}), each time from the data "
        "up to that month. A horizon has only one forecast from each, so its figures are rough.",
        f"Model dipilih dan ditaksir ulang pada {origins} ({span}), masing-masing hanya dengan "
        "data hingga bulan itu. Setiap horizon hanya memiliki satu prakiraan per titik awal, "
        "sehingga angkanya masih kasar.",
    )
    measures = t(
        "The percentage at the top of this report is the mean absolute error over the mean actual "
        "value. Unlike MAPE, it is not inflated by months near zero.",
        "Persentase di bagian atas laporan ini adalah rata-rata galat absolut dibagi rata-rata "
        "nilai aktual. Berbeda dari MAPE, angka itu tidak melonjak oleh bulan yang mendekati nol.",
    )
    blocks = [Text(text), _horizon_chart(rolling, write, t), *_horizon_tables(rolling, write, t)]
    return Section("backtest", title, [*blocks, Text(measures, "aside")])


def comparison_section(outcome: Outcome, t: Language) -> Section:
    title, series = t("Training and test fits", "Hasil latih dan uji"), outcome.model.series
    if outcome.test_from is None:
        text = t(
            "The history is too short to hold out a test period.",
            "Riwayat terlalu pendek untuk menyisihkan periode uji.",
        )
        return Section("fits", title, [Text(text)])
    training, test = (
        t.span(series.start, outcome.test_from - 1),
        t.span(outcome.test_from, series.end),
    )
    text = t(
        f"Each model was trained on {training} and tested on {test}. The highlighted one is what "
        "the forecast's method chose, without looking at the test period. These are the papers' "
        "measures, and not the miss at the top of this report.",
        f"Setiap model dilatih pada {training} dan diuji pada {test}. Baris berwarna adalah "
        "pilihan metode yang dipakai untuk prakiraan, tanpa melihat periode uji. Ukuran di sini "
        "mengikuti makalah, dan berbeda dari angka meleset di bagian atas laporan.",
    )
    reach = t.months(min(YEAR, series.end - outcome.test_from + 1))
    blocks: list[Block] = [
        Text(text),
        Heading(t(f"Up to {reach} ahead", f"Hingga {reach} ke depan")),
        _score_table(outcome, YEAR, t),
        Heading(t("One month ahead, as in the papers", "Satu bulan ke depan, seperti di makalah")),
        _score_table(outcome, 1, t),
        Heading(t("Fits, one month ahead", "Hasil prakiraan satu bulan ke depan")),
        Text(
            t(
                f"The test period, after up to {_TRAINING_SHOWN // YEAR} years of training.",
                f"Periode uji, didahului paling banyak {_TRAINING_SHOWN // YEAR} tahun data latih.",
            ),
            "aside",
        ),
    ]
    for trial in outcome.trials:
        if trial.model and trial.label == trial.model.label:
            blocks.append(_fit_chart(outcome, trial, outcome.test_from, t))
    return Section("fits", title, blocks)


def _horizon_chart(rolling: Backtest, write: Amounts, t: Language) -> Chart:
    ahead, known = rolling.months - rolling.cutoffs - 1, ~np.isnan(rolling.actual)
    counts = np.bincount(ahead[known])
    ours, naive = (
        np.bincount(ahead[known], np.abs(rolling.actual - forecast)[known])
        / np.where(counts, counts, np.nan)
        for forecast in (rolling.prediction.mean, rolling.naive)
    )
    layers = [
        Layer("bars", t("This model", "Model ini"), "model", ours),
        Layer("line", _naive_name(t), "baseline", naive),
    ]
    axis = count_axis(len(counts), t("Months ahead", "Bulan ke depan"))
    return Chart(t("Mean absolute error", "Rata-rata galat absolut"), axis, layers, write)


def _horizon_tables(rolling: Backtest, write: Amounts, t: Language) -> list[Block]:
    names = {"all": t("All", "Semua"), "holiday": t("Around holidays", "Sekitar hari raya")}
    pooled, single = [], []
    for row in backtest_summary([rolling]).to_dict("records"):
        cells = [
            write(row["rmse"]),
            t.number(row["mape"], 1),
            t.number(row["mase"], 2),
            t.number(row["naive_mape"], 1),
            t.number(row["naive_mase"], 2),
            t.percent(100 * row["cover_80"]),
            t.percent(100 * row["cover_95"]),
        ]
        if row["months"] in names:
            pooled.append([names[row["months"]], *cells])
        else:
            single.append([row["months"], *cells])
    columns = ["RMSE", "MAPE %", "MASE", "MAPE %", "MASE", "80%", "95%"]
    groups = [
        ("", 1),
        (t("This model", "Model ini"), 3),
        (_naive_name(t), 2),
        (t("Inside the range", "Dalam rentang"), 2),
    ]
    by_horizon = Table([t("Months ahead", "Bulan ke depan"), *columns], single, groups=groups)
    return [
        Table([t("Months", "Bulan"), *columns], pooled, groups=groups),
        Fold(t("The figures for each horizon", "Angka untuk setiap horizon"), [by_horizon]),
    ]


def _score_table(outcome: Outcome, horizon: int, t: Language) -> Table:
    write = Amounts.of(outcome.model.series.values, t)
    scores: dict[tuple[str, str], Errors] = {
        (s.label, s.period): s.errors for s in outcome.scores if s.horizon == horizon
    }
    periods = {"test": t("Test", "Uji"), "train": t("Training", "Latih")}
    periods = {key: name for key, name in periods.items() if (NAIVE, key) in scores}
    rows = []
    for trial in outcome.trials:
        rows.append([trial_name(trial, t)])
        for period in periods:
            found = scores[trial.label, period]
            rows[-1] += [write(found.rmse), t.number(found.mape, 1), t.number(found.r2, 2)]
    marked = [at for at, trial in enumerate(outcome.trials) if trial.label == outcome.tested]
    groups = [("", 1), *((name, 3) for name in periods.values())]
    return Table(
        ["Model", *["RMSE", "MAPE %", "R²"] * len(periods)], rows, marked, "long-names", groups
    )


def _fit_chart(outcome: Outcome, trial: Trial, test_from: int, t: Language) -> Chart:
    series = outcome.model.series
    months = series.months[series.months >= test_from - _TRAINING_SHOWN]
    fit, tested = trial.one_step[-len(months) :], months >= test_from
    layers = [
        Layer("line", t("Test", "Uji"), "outlier", np.where(tested, fit, np.nan)),
        Layer("line", t("Training", "Latih"), "model", np.where(tested, np.nan, fit)),
    ]
    return Chart(
        trial_name(trial, t),
        month_axis(months, t),
        [actual_layer(series, months, t, "faint"), *layers],
        Amounts.of(series.values, t),
        divider=(test_from - int(months[0]), ""),
    )
