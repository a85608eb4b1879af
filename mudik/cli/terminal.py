"""Output for people and for programs. Users' text is never read as markup or control codes."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

from mudik.notes import ALWAYS_TOLD, Note

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_NUMBER = re.compile(r"[-+]?[\d,.]+(e[-+]\d+)?%?|-|undefined|")


@cache
def console(stderr: bool = True) -> "Console":
    from rich.console import Console

    plain = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not plain.is_terminal:
        plain.width = 200
    return plain


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def say(text: str = "", style: str | None = None) -> None:
    console().print(printable(text), style=style, soft_wrap=True)


def print_data(text: str) -> None:
    """To standard output, in UTF-8 whatever the locale. Only a terminal gets it escaped."""
    sys.stdout.buffer.write((printable(text) if sys.stdout.isatty() else text).encode())
    sys.stdout.buffer.flush()


def warn(name: str, notes: Iterable[Note]) -> None:
    """Print the notes that are warnings, under the series' name."""
    for note in notes:
        if note.warning:
            say(f"Warning: {name}: {note.en}", style="yellow")


def tell_once(notes: Iterable[Note], told: set[str]) -> None:
    """Print what a forecast assumes, unless it has been `told` already for another series."""
    for note in notes:
        if note.code in ALWAYS_TOLD and note.en not in told:
            told.add(note.en)
            say(f"Note: {note.en}")


def show_table(
    columns: Sequence[str], rows: Iterable[Sequence[str]], title: str = "", stderr: bool = True
) -> None:
    """Print a table of text, with the columns that hold numbers aligned right."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    cells = [[printable(cell) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, column in enumerate(columns):
        numeric = all(_NUMBER.fullmatch(row[index]) for row in cells)
        table.add_column(
            Text(printable(column)), justify="right" if numeric else "left", overflow="fold"
        )
    for row in cells:
        table.add_row(*map(Text, row))
    if title:
        console(stderr).print(printable(title), style="bold")
    console(stderr).print(table)


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """A bar with the time remaining, on terminals only. Yields the function that advances it."""
    from rich.progress import MofNCompleteColumn, Progress

    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console(),
        transient=True,
        auto_refresh=False,  # A drawing thread would rule out forking the workers.
        redirect_stdout=False,
        disable=total < 2 or not console().is_terminal,
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda: bar.update(task, advance=1, refresh=True)
