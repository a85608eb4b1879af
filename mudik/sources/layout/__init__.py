"""Grids to observations, whichever way the table is laid out."""

from mudik.sources.layout.panels import read_grid

__all__ = ["read_grid"]
