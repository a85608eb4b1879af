"""Bytes to grids: text files, workbooks, Parquet and HTML."""

from mudik.sources.formats.delimited import read_delimited, to_utf8
from mudik.sources.formats.webpage import read_webpage
from mudik.sources.formats.workbook import read_parquet, read_workbook

__all__ = ["read_delimited", "read_parquet", "read_webpage", "read_workbook", "to_utf8"]
