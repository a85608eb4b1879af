"""Files and the BPS WebAPI, read into series.

A file becomes a `grid` of cells (`files`, `delimited`, `workbook`, `webpage`). `layout` reads any
grid by finding its `axis` of months, cutting it into `tables` and sorting their `columns`. That
gives `observations`, as a reply of the WebAPI does (`bps`, `bps_reply`). Those are gathered by
name (`selection`), made into one value a month (`joining`) and looked over (`checks`).
"""

from mudik.sources.errors import SourceUnavailable
from mudik.sources.options import ReadOptions
from mudik.sources.reading import read_series

__all__ = ["ReadOptions", "SourceUnavailable", "read_series"]
