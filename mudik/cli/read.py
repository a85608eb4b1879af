"""`mudik read` and `mudik bps`."""

import sys

from mudik.cli.groups import with_groups
from mudik.cli.source_options import SourceOptions, Sources
from mudik.cli.terminal import warn
from mudik.months import format_month


@with_groups
def read(sources: Sources, source: SourceOptions) -> None:
    """Show what was understood from a source, as CSV: unique_id,ds,y."""
    import csv

    from mudik.sources import read_series

    found = read_series(sources, source.to_options())
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["unique_id", "ds", "y"])
    for series in found:
        warn(series.name, series.notes)
        for month, value in enumerate(series.values.tolist(), series.start):
            if value == value:
                writer.writerow([series.name, format_month(month), value])
