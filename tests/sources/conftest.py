import numpy as np
import pytest

from mudik.errors import MudikError
from mudik.months import format_month
from mudik.sources import ReadOptions, read_series


class Reader:
    """Writes a file and reads it. In text, ` | ` stands for a line break."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, content, name="data.csv"):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        is_text = isinstance(content, str)
        path.write_bytes(content.replace(" | ", "\n").encode() if is_text else content)
        return path

    def series(self, content, name="data.csv", **options):
        sources = content if isinstance(content, list) else [self.write(content, name)]
        return read_series(sources, ReadOptions(**options))

    def __call__(self, content, name="data.csv", **options):
        """Each series as {month: value}."""
        return {
            series.name: {
                format_month(month): value
                for month, value in enumerate(series.values.tolist(), series.start)
                if not np.isnan(value)
            }
            for series in self.series(content, name, **options)
        }

    def warnings(self, content, name="data.csv", **options):
        found = self.series(content, name, **options)
        return {note.code: note.en for series in found for note in series.notes if note.warning}

    def refusal(self, content, name="data.csv", **options):
        with pytest.raises(MudikError) as caught:
            self.series(content, name, **options)
        return str(caught.value)


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)
