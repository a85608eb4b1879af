"""The forecast with its recent history, as the chart that pages and figures share."""

from collections.abc import Sequence

import numpy as np

from mudik.arrays import Ints
from mudik.calendar.dates import month_containing
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.results import LEVELS, Prediction
from mudik.report.charts import Chart, Layer, month_axis, placed
from mudik.report.language import Amounts, Language
from mudik.series import Series

_HISTORY_SHOWN = 48


def forecast_chart(model: Fitted, prediction: Prediction, t: Language) -> Chart:
    series, horizon = model.series, len(prediction.mean)
    first = max(series.start, series.end + 1 - max(_HISTORY_SHOWN, horizon))
    months = np.arange(first, series.end + 1 + horizon)
    layers = [
        *forecast_layers(prediction, series, series.end, months, t("Forecast", "Prakiraan"), t),
        actual_layer(series, months, t),
    ]
    title = monthly_title(series, t)
    write, marks = Amounts.of(series.values, t), holiday_marks(model, months, t)
    return Chart(title, month_axis(months, t), layers, write, "large", marks)


def forecast_layers(
    prediction: Prediction, series: Series, cutoff: int, months: Ints, label: str, t: Language
) -> list[Layer]:
    """The bands, widest first, and the line. All fan out from the value at `cutoff`."""
    joined = float(series.at(np.array([cutoff]))[0])
    bands = [
        Layer(
            "band",
            range_label(level, t),
            f"band-{level}",
            placed(low, cutoff + 1, months),
            placed(high, cutoff + 1, months),
            joined,
        )
        for level, low, high in zip(LEVELS, prediction.low, prediction.high, strict=True)
    ]
    mean = placed(prediction.mean, cutoff + 1, months)
    return [*bands[::-1], Layer("line", label, "forecast", mean, joined=joined)]


def actual_layer(series: Series, months: Ints, t: Language, style: str = "actual") -> Layer:
    return Layer("line", t("Actual", "Aktual"), style, series.at(months))


def holiday_marks(model: Fitted, months: Ints, t: Language) -> Sequence[tuple[int, str]]:
    return [
        (month_containing(day) - int(months[0]), t.holiday(holiday.name))
        for holiday in model.calendar.holidays
        for day in holiday.dates
        if months[0] <= month_containing(day) <= months[-1] and not holiday.minor
    ]


def monthly_title(series: Series, t: Language) -> str:
    return with_unit(t("Monthly values", "Nilai bulanan"), series, t)


def with_unit(title: str, series: Series, t: Language) -> str:
    return f"{title} ({t.term(series.unit)})" if series.unit else title


def forecast_span(series: Series, horizon: int, t: Language) -> str:
    ahead = t.span(series.end + 1, series.end + horizon)
    return t(
        f"Forecast for {ahead}, from data up to {t.month(series.end)}.",
        f"Prakiraan untuk {ahead}, berdasarkan data sampai {t.month(series.end)}.",
    )


def range_label(level: float, t: Language) -> str:
    return t(f"{t.level(level / 100)} range", f"Rentang {t.level(level / 100)}")
