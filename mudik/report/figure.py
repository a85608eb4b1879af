"""The forecast as a matplotlib figure."""

import numpy as np
from matplotlib.figure import Figure

from mudik.forecaster.fitted import Fitted
from mudik.forecaster.results import Prediction


def forecast_figure(model: Fitted, prediction: Prediction, lang: str) -> Figure:
    figure, series = Figure(), model.series
    axes = figure.subplots()
    axes.plot(series.months / 12, series.values)
    axes.plot((series.end + 1 + np.arange(len(prediction.mean))) / 12, prediction.mean)
    return figure
