"""Files, web addresses, databases and the BPS WebAPI, read into series.

A file (`files`, `web`) in any of the `formats`, or a query's result (`database`), becomes a `grid`
of cells. `layout` reads any grid by finding its months, cutting it into tables and sorting their
columns, and `sheets` finds the sheets that are one table. That gives `observations`, as a reply
of the WebAPI does (`bps`). Those are named by their place in their table's tree (`outline`,
`trees`, `naming`), collected by name (`gathering`), made into one value a month (`joining`) and
looked over (`checks`).

`remote` keeps an address's secrets out of whatever is stored. `database.write_table` writes to a
database; it is slow to load, and is imported on use.
"""

from mudik.sources.errors import SourceUnavailable
from mudik.sources.read_options import ReadOptions
from mudik.sources.reading import read_series
from mudik.sources.remote import is_remote, storable

__all__ = ["ReadOptions", "SourceUnavailable", "is_remote", "read_series", "storable"]
