"""The split of a series into trend, season, holiday and outliers."""

import numpy as np

from mudik.evaluation.study import Outcome
from mudik.forecaster.components import components
from mudik.forecaster.fitted import Fitted
from mudik.report.blocks import Block, Fold, Heading, Section, Table, Text
from mudik.report.charts import Chart, Layer, month_axis, placed
from mudik.report.language import Amounts, Language
from mudik.report.outlook import actual_layer

_OUTLIERS_UNFOLDED = 8


def composition_section(outcome: Outcome, t: Language) -> Section:
    model, parts = outcome.model, components(outcome.model, outcome.prediction)
    series, write = model.series, Amounts.of(model.series.values, t)
    axis, divider = month_axis(parts.months, t), (len(series), "")
    trend = t("Trend", "Tren")
    forecast = placed(outcome.prediction.mean, series.end + 1, parts.months)
    layers = [
        Layer("line", t("Forecast", "Prakiraan"), "past", forecast, joined=series.values[-1]),
        actual_layer(series, parts.months, t, "faint"),
        Layer("line", trend, "actual", parts.trend),
    ]
    text = t(
        "These parts add up to the series; the forecast starts at the dashed line. The model "
        "estimates the calendar effects and outliers, and STL splits the rest. Lasting shifts "
        "belong to the trend. Each panel has its own scale.",
        "Komponen berikut berjumlah sama dengan deretnya; prakiraan dimulai pada garis "
        "putus-putus. Model menaksir efek kalender dan pencilan, lalu STL mengurai sisanya. "
        "Pergeseran yang menetap termasuk dalam tren. Setiap panel memakai skalanya sendiri.",
    )
    if np.isnan(model.y).any():
        text += t(
            " Missing and excluded months are estimates.",
            " Bulan yang kosong atau dikecualikan diisi dengan taksiran.",
        )
    blocks: list[Block] = [Text(text), Chart(trend, axis, layers, write, divider=divider)]
    other = t("Working days and other regressors", "Hari kerja dan regresor lain")
    absent = []
    for title, style, values in (
        (t("Season", "Musiman"), "model", parts.season),
        (t("Holiday", "Hari raya"), "holiday", parts.holiday),
        (other, "plain", parts.working_days + parts.regressors),
        (t("Outliers", "Pencilan"), "outlier", parts.outliers),
        (t("Remainder", "Sisa"), "plain", parts.remainder),
    ):
        if np.abs(values).max() > 1e-7 * np.abs(parts.values).max():
            layer = Layer("bars", title, style, values)
            blocks.append(Chart(title, axis, [layer], write, "small", divider=divider))
        else:
            absent.append(title.lower())
    if absent:
        nil = t("Zero throughout, and not drawn", "Bernilai nol sehingga tidak digambar")
        blocks.append(Text(f"{nil}: {'; '.join(absent)}.", "aside"))
    title = t("What the series is made of", "Komponen deret")
    return Section("components", title, [*blocks, *_outliers(model, write, t)])


def _outliers(model: Fitted, write: Amounts, t: Language) -> list[Block]:
    if not model.outliers:
        return []
    columns = t("Month|Kind|Effect|In percent|In σ", "Bulan|Jenis|Efek|Dalam persen|Dalam σ")  # noqa: RUF001
    rows = [
        (
            t.month(each.month, short=True),
            t.term(each.kind),
            write(each.effect, signed=True),
            t.percent(each.percent, signed=True),
            t.number(each.sigmas, 1, signed=True),
        )
        for each in model.outliers
    ]
    table = Table(columns.split("|"), rows)
    title = t("Unusual months that the model allowed for", "Bulan tak lazim yang diperhitungkan")
    if len(rows) > _OUTLIERS_UNFOLDED:
        return [Fold(f"{title} ({len(rows)})", [table])]
    return [Heading(title), table]
