"""One small fit, which calls every compiled kernel."""

import numpy as np

from mudik.forecaster.stages import fit
from mudik.series import Series
from mudik.settings import Settings


def warm_up() -> None:
    months = np.arange(48)
    values = 100 + np.sin(months * np.pi / 6) + np.sin(months**2)
    fit(Series("", 12 * 2000, values), Settings(country="none")).predict(1)
