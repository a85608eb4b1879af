"""The names that release 0.1 gave to a table's columns, under which users and homes know them."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from mudik.arrays import Floats
from mudik.sources.layout.columns import Roles
from mudik.sources.layout.headings import (
    compose_names,
    count_repeats,
    find_levels,
    with_labels_behind,
)
from mudik.sources.layout.row_groups import Table
from mudik.sources.observations import join_name


def former_headings(table: Table, roles: Roles, years: Mapping[int, int]) -> dict[int, str]:
    columns = roles.values
    levels = find_levels(table, columns, table.header, bool(years), formerly=True)
    if table.grid.turned:
        levels = with_labels_behind(table, columns, levels, bool(years), formerly=True)
    names = compose_names(table, columns, levels, years)[0]
    year_of = [years.get(column, 0) for column in columns]
    grouped = _under_groups(table, roles, names, year_of)
    names = min(names, grouped, key=lambda option: count_repeats(option, year_of))
    return dict(zip(columns, names, strict=True))


def _under_groups(table: Table, roles: Roles, names: list[str], years: list[int]) -> list[str]:
    """Add to each repeated name the nearest heading before it that has no values itself."""
    groups = [column for column in roles.empty if table.headings[column]]
    counts = Counter(zip(names, years, strict=True))
    nearest = np.searchsorted(groups, roles.values).tolist()
    return [
        join_name(name, table.headings[groups[at - 1]]) if at and counts[name, year] > 1 else name
        for name, year, at in zip(names, years, nearest, strict=True)
    ]


def numbered(names: Mapping[int, str], values: Mapping[int, Floats]) -> dict[int, str]:
    """Number the columns that share a name while their values differ."""
    first: dict[str, Floats] = {}
    differing = set()
    for column, name in names.items():
        seen = first.setdefault(name, values[column])
        if ((seen < values[column]) | (seen > values[column])).any():
            differing.add(name)
    counts: Counter[str] = Counter()
    found = {}
    for column, name in names.items():
        counts[name] += 1
        found[column] = f"{name} ({counts[name]})" if name in differing else name
    return found
