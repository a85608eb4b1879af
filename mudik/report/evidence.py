"""The evidence for a model's choices: PACF, the ranking of ARIMAX models, and both LM tables."""

import numpy as np

from mudik.anfis.lm import LmTest
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import pacf_of_levels
from mudik.report.blocks import Block, Heading, Table, Text
from mudik.report.charts import Chart, Layer, count_axis
from mudik.report.language import NOTHING, Language

_SUBSETS_SHOWN = 8


def pacf_blocks(model: Fitted, t: Language) -> list[Block]:
    series = model.series
    span = t.span(series.start, series.end)
    values, limit = pacf_of_levels(model.y), 2 / np.sqrt(len(series))
    layers = [Layer("bars", "PACF", "model", values)]
    text = t(
        "The papers' procedure searches subsets of the lags that pass the dashed lines, at two "
        "standard errors.",
        "Prosedur makalah menelusuri subset dari lag yang melewati garis putus-putus, yaitu dua "
        "kali galat baku.",
    )
    axis = count_axis(len(values), "Lag")
    return [
        Heading(t("Partial autocorrelation (PACF)", "Autokorelasi parsial (PACF)")),
        Text(text, "aside"),
        Chart(span, axis, layers, lambda value: t.number(value, 2), limits=(-limit, limit)),
    ]


def selection_blocks(model: Fitted, t: Language) -> list[Block]:
    ranking = _members if model.arimax.largest_p is None else _subsets
    return [*ranking(model, t), *_input_tests(model, t), *_size_tests(model, t)]


def _members(model: Fitted, t: Language) -> list[Block]:
    ranked = sorted(model.candidates, key=lambda each: -each.weight)
    rows = [
        (t.formula(c.name), t.number(c.aic, 1), t.number(c.bic, 1), t.percent(100 * c.weight))
        for c in ranked
    ]
    text = t.phrase(model.words("ranking"))
    return [
        Heading(t("ARIMAX models", "Model ARIMAX")),
        Text(text, "aside"),
        Table(["Model", "AIC", "BIC", t("Weight", "Bobot")], rows),
    ]


def _subsets(model: Fitted, t: Language) -> list[Block]:
    ranks = enumerate(model.candidates, 1)
    shown = [(rank, c) for rank, c in ranks if rank <= _SUBSETS_SHOWN or c.weight]
    rows = [
        (
            f"{rank}.\N{NO-BREAK SPACE}{t.formula(c.name)}",
            t.number(c.aic, 1),
            t.number(c.bic, 1),
            t.p_value(c.largest_p),
            t.p_value(c.checks.ljung_box_p if c.checks else None),
            t.p_value(c.checks.normality_p if c.checks else None),
        )
        for rank, c in shown
    ]
    tried, criterion = t.number(len(model.candidates)), model.settings.criterion.upper()
    text = t.phrase(model.words("ranking", tried=tried, criterion=criterion))
    tests = [t("Weakest term", "Suku terlemah"), "Ljung-Box", "Jarque-Bera"]
    marked = [at for at, (_, c) in enumerate(shown) if c.weight]
    groups = [("", 3), (t("p-values", "Nilai p"), 3)]
    return [
        Heading(t("Ranking of ARIMAX subsets", "Peringkat subset ARIMAX")),
        Text(text, "aside"),
        Table(["Subset", "AIC", "BIC", *tests], rows, marked, "long-names", groups),
    ]


def _input_tests(model: Fitted, t: Language) -> list[Block]:
    heading, steps = Heading(t("LM tests: inputs", "Uji LM: input")), model.input_steps
    if not steps:
        return [heading, Text(t("No input was tested.", "Tidak ada input yang diuji."), "aside")]
    level = f"{100 * model.settings.alpha:g}%".replace(".", t(".", ","))
    text = t.phrase(model.words("inputs", level=level))
    rows = [
        (
            t.term(s.candidate),
            t.number(s.r2, 3),
            *_test(s.test, t),
            t.significant(s.rmse),
            _yes(s.added, t),
        )
        for s in steps
    ]
    columns = ["Input", "R²", "LM", t("df", "db"), "p", "RMSE", t("Added", "Masuk")]
    marked = [at for at, step in enumerate(steps) if step.added]
    return [heading, Text(text, "aside"), Table(columns, rows, marked)]


def _size_tests(model: Fitted, t: Language) -> list[Block]:
    title = t("LM tests: number of membership functions", "Uji LM: jumlah fungsi keanggotaan")
    steps = model.size_steps
    if not steps:
        text = t("No number of functions was tested.", "Jumlah fungsi tidak diuji.")
        if model.input_steps:
            text = t("Not needed: no input was added.", "Tidak diperlukan: tidak ada input masuk.")
        return [Heading(title), Text(text, "aside")]
    text = t(
        "One more function is admitted while the test is significant and the history can support "
        "it. Of those admitted, the one with the smallest RMSE is taken.",
        "Satu fungsi lagi diterima selama ujinya signifikan dan riwayatnya mencukupi. Dari yang "
        "diterima, dipilih yang RMSE-nya terkecil.",
    )
    rows = [
        (str(s.size), str(s.rules), *_test(s.test, t), t.significant(s.rmse), _yes(s.admitted, t))
        for s in steps
    ]
    counts = [t("Functions", "Fungsi"), t("Rules", "Aturan")]
    columns = [*counts, "LM", t("df", "db"), "p", "RMSE", t("Admitted", "Diterima")]
    size = model.specification.size if model.engine.network else None
    marked = [at for at, step in enumerate(steps) if step.size == size]
    return [Heading(title), Text(text, "aside"), Table(columns, rows, marked)]


def _test(test: LmTest | None, t: Language) -> tuple[str, ...]:
    if test is None:
        return (NOTHING,) * 3
    return t.number(test.statistic, 2), str(test.df), t.p_value(test.p_value)


def _yes(answer: bool, t: Language) -> str:
    return t("yes", "ya") if answer else t("no", "tidak")
