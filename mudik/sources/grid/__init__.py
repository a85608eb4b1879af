"""A sheet as a rectangle of cells, and what each cell can be."""

from mudik.sources.grid.cells import BLANK, DATE, MISSING, NUMBER, TEXT, Cell, classify
from mudik.sources.grid.sheet import Grid, make_grid
from mudik.sources.grid.written_dates import (
    MONTH_NAMES,
    Date,
    full_year,
    number_as_date,
    read_date,
    resembles_date,
    settle,
)

__all__ = [
    "BLANK",
    "DATE",
    "MISSING",
    "MONTH_NAMES",
    "NUMBER",
    "TEXT",
    "Cell",
    "Date",
    "Grid",
    "classify",
    "full_year",
    "make_grid",
    "number_as_date",
    "read_date",
    "resembles_date",
    "settle",
]
