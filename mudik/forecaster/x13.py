"""A model's regressors as user-defined regressors of X-13ARIMA-SEATS."""

import re
import textwrap
from dataclasses import dataclass

import numpy as np

from mudik.calendar.regressors import Term
from mudik.errors import MudikError
from mudik.forecaster.fitted import Fitted
from mudik.notes import Note
from mudik.settings import check_horizon
from mudik.wording import note

_LEAST_OWN_SHARE = 0.05
"""Of a regressor's size that the ones before it must leave unexplained."""
_MOST_REGRESSORS = 52
_LONGEST_NAME = 20


@dataclass(frozen=True)
class UserRegressors:
    """`data` has a line of `year month values...` for each month: X-13's format `datevalue`."""

    data: str
    terms: tuple[Term, ...]
    notes: tuple[Note, ...]

    def spec(self, file: str) -> str:
        """The `regression` spec that reads the data from that file."""
        names = [f"{_word(term.name)}_{k}" for k, term in enumerate(self.terms, 1)]
        lists = {"user": names, "usertype": [_user_type(term) for term in self.terms]}
        lines = [
            textwrap.fill(
                f"{key}=({' '.join(words)})", 100, initial_indent="  ", subsequent_indent="    "
            )
            for key, words in lists.items()
        ]
        return "\n".join(["regression{", *lines, f'  file="{file}"', '  format="datevalue"', "}"])


def user_regressors(model: Fitted, horizon: int) -> UserRegressors:
    """X-13 has no priors to keep nearly collinear terms solvable, so those are left out."""
    check_horizon(horizon)
    n, terms = len(model.series), model.calendar.terms
    x = model.regressors(n + horizon)
    changes = np.diff(x[12:n] - x[: max(n - 12, 0)], axis=0)
    kept: list[int] = []
    for index, column in enumerate(changes.T):
        others = changes[:, kept]
        left = column - others @ np.linalg.lstsq(others, column)[0]
        room = len(kept) < min(_MOST_REGRESSORS, len(changes) // 3)
        if room and np.linalg.norm(left) > _LEAST_OWN_SHARE * np.linalg.norm(column) + 1e-9:
            kept.append(index)
    if not kept:
        raise MudikError("the model has no regressor that X-13 could use.")
    lines = [
        f"{month // 12} {month % 12 + 1} " + " ".join(f"{value:.10g}" for value in values)
        for month, values in enumerate(x[:, kept].tolist(), model.series.start)
    ]
    dropped = [term.name for index, term in enumerate(terms) if index not in kept]
    notes = [note("x13-left-out", terms=", ".join(dropped))] if dropped else []
    return UserRegressors("\n".join(lines) + "\n", tuple(terms[k] for k in kept), tuple(notes))


def _word(name: str) -> str:
    word = re.sub(r"[^A-Za-z0-9]+", "_", re.sub(r"-(?=\d)", "m", name)).strip("_")
    return (word if word[:1].isalpha() else f"x{word}")[: _LONGEST_NAME - 3]


def _user_type(term: Term) -> str:
    if term.is_holiday:
        return "holiday"
    return "user" if term.kind in ("user", "step") else "td"
