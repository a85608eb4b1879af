"""The LM tests as the papers print them, each with its level and critical value."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtri

from mudik.anfis.lm import LmTest
from mudik.anfis.selection import InputStep, SizeStep, chosen_size

_TEST = ["n", "r2_residual", "lm", "df", "p_value", "alpha", "critical"]


def input_tests(steps: Sequence[InputStep], n: int, alpha: float) -> pd.DataFrame:
    """A row for each candidate, in the order tested on `n` rows. The first has no test."""
    rows = [(s.candidate, s.r2, *_test(s.test, n, alpha), s.added, s.rmse) for s in steps]
    return pd.DataFrame(rows, columns=["input", "r2", *_TEST, "added", "rmse"])


def size_tests(steps: Sequence[SizeStep], n: int, alpha: float) -> pd.DataFrame:
    """A row for each number of functions, tested against one fewer. The first has no test."""
    size = chosen_size(steps) if steps else None
    rows = [
        (s.size, s.rules, *_test(s.test, n, alpha), s.admitted, s.rmse, s.mape, s.size == size)
        for s in steps
    ]
    columns = ["mfs", "rules", *_TEST, "admitted", "rmse", "mape", "chosen"]
    return pd.DataFrame(rows, columns=columns).astype({"rmse": float, "mape": float})


def _test(test: LmTest | None, n: int, alpha: float) -> tuple[float, ...]:
    if test is None:
        return n, *[np.nan] * (len(_TEST) - 1)
    critical = float(chdtri(test.df, alpha)) if test.df else np.nan
    return n, test.statistic / n, test.statistic, test.df, test.p_value, alpha, critical
