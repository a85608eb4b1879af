"""A model as a notebook shows it."""

import base64
import io
from html import escape

from mudik.errors import MudikError
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.summary import summarise
from mudik.report.figure import forecast_figure


def model_html(model: Fitted) -> str:
    """The chart of the next twelve months, if they can be forecast, above the summary."""
    try:
        figure, file = forecast_figure(model, model.predict(12), "en"), io.BytesIO()
        figure.savefig(file, format="png")
        data = base64.b64encode(file.getvalue()).decode()
        chart = (
            f'<img alt="The forecast" style="max-width:100%" src="data:image/png;base64,{data}">'
        )
    except MudikError as error:
        chart = f"<p>There is no chart: {escape(str(error))}</p>"
    return f'<div>{chart}<pre style="white-space:pre-wrap">{escape(summarise(model))}</pre></div>'
