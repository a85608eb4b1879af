"""Files and the BPS WebAPI, read into series.

A file (`files`) in any of the `formats` becomes a `grid` of cells. `layout` reads any grid by
finding its months, cutting it into tables and sorting their columns. That gives `observations`,
as a reply of the WebAPI does (`bps`). Those are collected by name (`gathering`), made into one
value a month (`joining`) and looked over (`checks`).
"""

from mudik.sources.errors import SourceUnavailable
from mudik.sources.read_options import ReadOptions
from mudik.sources.reading import read_series

__all__ = ["ReadOptions", "SourceUnavailable", "read_series"]
