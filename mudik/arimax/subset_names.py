"""A subset model's name, as in `ARIMA([1,11,12],1,0) + Eid month`, and what a name says.

A stored search keeps only the names of the subsets that it tried, so they are read back here.
"""

from collections.abc import Iterable, Sequence


def subset_name(lags: Sequence[int], difference: int, terms: Sequence[str]) -> str:
    return " + ".join([f"ARIMA([{','.join(map(str, lags))}],{difference},0)", *terms])


def lags_in(name: str) -> tuple[int, ...]:
    return tuple(map(int, name[name.index("[") + 1 : name.index("]")].split(",")))


def lags_tried(names: Iterable[str]) -> tuple[int, ...]:
    return tuple(sorted({lag for name in names for lag in lags_in(name)}))


def columns_in(name: str, terms: Sequence[str]) -> tuple[int, ...]:
    """The places of the name's regressors among `terms`, whose own names may hold a plus sign."""
    readings: list[tuple[tuple[int, ...], str]] = [((), name[name.index(")") + 1 :])]
    for column, term in enumerate(terms):
        readings += [
            ((*columns, column), rest.removeprefix(f" + {term}"))
            for columns, rest in readings
            if rest.startswith(f" + {term}")
        ]
    return next(columns for columns, rest in readings if not rest)
