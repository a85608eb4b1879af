"""The report on one series."""

from html import escape

from mudik.evaluation.study import Outcome
from mudik.forecaster.tables import forecast_table


def series_page(outcome: Outcome, lang: str = "en") -> str:
    series = outcome.model.series
    table = forecast_table(series, outcome.prediction).to_html(index=False)
    return f'<!doctype html><html lang="{escape(lang)}"><h1>{escape(series.name)}</h1>{table}'
