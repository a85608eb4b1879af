import subprocess
import sys

import numpy as np
import pytest

from mudik.api import Model
from mudik.report.figure import forecast_figure

PNG = b"\x89PNG"


def test_the_figure_shows_the_forecast_its_bands_and_eid_on_an_axis_of_years(studied):
    outcome = studied("calm")
    figure = Model(outcome.model).plot(lang="id")
    (axes,) = figure.axes
    actual, forecast = axes.lines
    np.testing.assert_allclose(forecast.get_ydata()[-12:], outcome.prediction.mean)
    assert (actual.get_xdata()[-12], actual.get_ydata()[-13]) == (2026, outcome.model.y[-1])
    legend = [text.get_text().strip() for text in figure.legends[0].get_texts()]
    assert legend == ["Aktual", "Prakiraan", "Rentang 80%", "Rentang 95%", "Idulfitri"]
    assert "data simulasi" in axes.get_title("left")


@pytest.mark.parametrize("kind", ["hostile", "constant", "gappy"])
def test_a_notebook_can_show_the_figure_whatever_the_series_is_called(studied, kind):
    outcome = studied(kind)
    assert forecast_figure(outcome.model, outcome.prediction, "en")._repr_png_().startswith(PNG)


def test_pages_and_workbooks_do_not_load_matplotlib():
    modules = ", ".join(
        f"mudik.report.{name}" for name in ("page", "index", "status_page", "planner_sheets")
    )
    code = f"import sys, {modules}; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
