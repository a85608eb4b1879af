"""Files and the BPS WebAPI, read into series."""

from mudik.sources.errors import SourceUnavailable
from mudik.sources.options import ReadOptions
from mudik.sources.reading import read_series

__all__ = ["ReadOptions", "SourceUnavailable", "read_series"]
