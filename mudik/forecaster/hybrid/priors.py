"""What is expected of the calendar's coefficients before any value is seen."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mudik.arrays import Floats, Ints
from mudik.calendar.regressors import Term

# Standard deviations, in units of the innovations' own.
_TERM_SD = {
    "days": 5.0,
    "minor": 3.0,
    "month": 0.7,
    "working": 0.3,
    "off": 0.3,
    "weekday": 0.25,
    "leap": 1.0,
    "user": 3.0,
}
_CURVE_MEMORY_DAYS, _CURVE_REACH_DAYS = 10.0, 15.0


@dataclass(frozen=True, eq=False)
class Prior:
    """The terms' coefficients are `mixing @ b`, where the b are independent with deviations `sd`.

    `mixing` is (terms, k). The b of one of the (k,) `groups` learn their scale together.
    """

    mixing: Floats
    sd: Floats
    groups: Ints

    def joined(self, other: "Prior") -> "Prior":
        groups = np.concatenate([self.groups, other.groups + self.groups.max(initial=-1) + 1])
        return Prior(np.hstack([self.mixing, other.mixing]), np.append(self.sd, other.sd), groups)


@lru_cache(maxsize=64)
def calendar_priors(terms: tuple[Term, ...]) -> tuple[Prior, tuple[Prior, ...]]:
    """The prior of the terms that every series gets, and one for each effect that it gets only if
    its values show it."""
    groups: dict[tuple[str, str], list[int]] = {}
    for index, term in enumerate(terms):
        groups.setdefault((term.kind, "" if term.kind == "off" else term.owner), []).append(index)
    always, optional = Prior(np.zeros((len(terms), 0)), np.zeros(0), np.zeros(0, int)), []
    for (kind, _), at in groups.items():
        own = _root([terms[index] for index in at])
        mixing = np.zeros((len(terms), own.shape[1]))
        mixing[at] = own
        sd = np.full(own.shape[1], _TERM_SD[kind])
        prior = Prior(mixing, sd, np.zeros(len(sd), int))
        if kind == "minor":
            optional.append(prior)
        else:
            always = always.joined(prior)
    return always, tuple(optional)


def _root(terms: list[Term]) -> Floats:
    """R, where R R' is the covariance of one group's coefficients.

    Neighbouring windows of a holiday are expected to have similar daily effects, and distant
    windows small ones. That is what lets twelve windows be estimated from five Eids.
    """
    kind, count = terms[0].kind, len(terms)
    if kind == "off":  # A day off costs the same, whatever it is for.
        return np.ones((count, 1))
    covariance = np.eye(count)
    if kind == "weekday":
        covariance -= 1 / 7  # Seven alike effects that add up to nothing.
    elif kind in ("days", "minor"):
        first, last = np.array([(term.first, term.last) for term in terms]).T
        centre = (first + last) / 2
        size = np.sqrt((last - first + 1) / 7 / (1 + (centre / _CURVE_REACH_DAYS) ** 2))
        alike = np.exp(-np.abs(centre[:, None] - centre) / _CURVE_MEMORY_DAYS)
        covariance = (alike + 1e-3 * np.eye(count)) * np.outer(size, size)
    return np.linalg.cholesky(covariance).astype(float)
