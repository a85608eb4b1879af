"""File names for series, and files that appear whole or not at all."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_LONGEST = 60
_PLAIN = re.compile(r"[a-z0-9][a-z0-9_]*")
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9]|index|report")


def file_stem(name: str) -> str:
    """A file name without its extension, safe on every system and in a link.

    A plain lower-case name is kept. Any other becomes its letters and digits, then a hyphen and a
    digest of the whole name; no plain name has a hyphen, so the two kinds cannot meet.
    """
    if _PLAIN.fullmatch(name) and len(name) <= _LONGEST and not _RESERVED.fullmatch(name):
        return name
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    words = "-".join(re.findall(r"[a-z0-9]+", "".join(letters).lower()))[:_LONGEST].strip("-")
    digest = hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()[:10]
    return f"{words or 'series'}-{digest}"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a file to write, which takes the place of `path` only once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
