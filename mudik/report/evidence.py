"""The evidence for a model's choices: unit roots, PACF, the ARIMAX ranking and both LM tables."""

from dataclasses import replace

import numpy as np

from mudik.anfis.lm import LmTest
from mudik.arimax.diagnostics import ljung_box_lag
from mudik.arimax.unit_roots import unit_root_tests
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.history import filled, pacf_of_levels
from mudik.report.blocks import Block, Heading, Table, Text
from mudik.report.charts import Chart, Layer, count_axis
from mudik.report.language import NOTHING, Language
from mudik.report.subsets import Subset, search_rows, search_steps

_SUBSETS_SHOWN = 8


def unit_root_blocks(model: Fitted, t: Language) -> list[Block]:
    order = model.settings.difference
    tests = unit_root_tests(filled(model.y), order, model.settings.alpha)
    if not tests:
        return []
    names = [
        t("levels", "level"),
        t("first differences", "pembedaan pertama"),
        t("second differences", "pembedaan kedua"),
    ]
    rows = [
        (
            f"{test.name}, {names[test.difference]}",
            str(test.lag),
            t.number(test.statistic, 2),
            test.bound + t.p_value(test.p_value),
            t.level(test.alpha),
            _yes(test.stationary, t),
        )
        for test in tests
    ]
    text = t(
        "A small p speaks for stationarity in ADF, and against it in KPSS. Both have a constant "
        f"and no trend. The model uses the {names[order]}, whatever they find.",
        "Nilai p yang kecil mendukung kestasioneran pada ADF, dan menolaknya pada KPSS. Keduanya "
        f"memakai konstanta tanpa tren. Model memakai {names[order]}, apa pun hasilnya.",
    )
    columns = [t("Test", "Uji"), "Lag", t("Statistic", "Statistik"), "p", t("Level", "Taraf")]
    marked = [at for at, test in enumerate(tests) if test.difference == order]
    return [
        Heading(t("Unit-root tests", "Uji akar unit")),
        Text(text, "aside"),
        Table([*columns, t("Stationary", "Stasioner")], rows, marked),
    ]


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
    tried, criterion = t.number(len(model.candidates)), model.settings.criterion.upper()
    lags, terms = search_steps(model)
    blocks: list[Block] = [
        Heading(t("Ranking of ARIMAX subsets", "Peringkat subset ARIMAX")),
        Text(t.phrase(model.words("ranking", tried=tried, criterion=criterion)), "aside"),
        _step_table(model, lags, t("Step 1: lags", "Langkah 1: lag"), t),
    ]
    if len(terms) > 1:
        # The lags alone have no calendar term to be the weakest.
        terms = [
            s if s.columns else replace(s, candidate=replace(s.candidate, largest_p=None))
            for s in terms
        ]
        title = t("Step 2: calendar terms", "Langkah 2: suku kalender")
        blocks.append(_step_table(model, terms, title, t))
    return blocks + [Text(t.note(n), "verdict") for n in model.notes if n.code == "no-term"]


def _step_table(model: Fitted, subsets: list[Subset], title: str, t: Language) -> Table:
    shown = [(k, s) for k, s in enumerate(subsets, 1) if k <= _SUBSETS_SHOWN or s.chosen]
    months, rows = int(search_rows(model).sum()), []
    for rank, subset in shown:
        c, lag = subset.candidate, ljung_box_lag(months, len(subset.lags))
        white = (
            f"{t.p_value(c.checks.ljung_box_p)}\N{NO-BREAK SPACE}({lag})" if c.checks else NOTHING
        )
        rows.append(
            (
                f"{rank}.\N{NO-BREAK SPACE}{t.formula(c.name)}",
                t.number(c.aic, 1),
                t.number(c.bic, 1),
                t.p_value(c.largest_p),
                white,
                t.p_value(c.checks.normality_p if c.checks else None),
            )
        )
    level = t.level(model.settings.alpha)
    tests = [t("Weakest term", "Suku terlemah"), "Ljung-Box (lag)", "Jarque-Bera"]
    marked = [at for at, (_, subset) in enumerate(shown) if subset.chosen]
    groups = [("", 3), (t(f"p-values, judged at {level}", f"Nilai p, pada taraf {level}"), 3)]
    return Table([title, "AIC", "BIC", *tests], rows, marked, "long-names", groups)


def _input_tests(model: Fitted, t: Language) -> list[Block]:
    heading, steps = Heading(t("LM tests: inputs", "Uji LM: input")), model.input_steps
    if not steps:
        return [heading, Text(t("No input was tested.", "Tidak ada input yang diuji."), "aside")]
    text = t.phrase(model.words("inputs", level=t.level(model.settings.alpha)))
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
    level = t.level(model.settings.alpha)
    text = t(
        f"One more function is admitted while the test is significant at {level} and the history "
        "can support it. Of those admitted, the one with the smallest RMSE is taken.",
        f"Satu fungsi lagi diterima selama ujinya signifikan pada taraf {level} dan riwayatnya "
        "mencukupi. Dari yang diterima, dipilih yang RMSE-nya terkecil.",
    )
    if not any(step.added for step in model.input_steps):
        text = t(
            "No input passed its test above. The test here is that of the most promising one.",
            "Tidak ada input yang lolos uji di atas. Uji di sini adalah milik input yang terkuat.",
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
