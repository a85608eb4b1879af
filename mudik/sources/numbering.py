"""The depth of each line in a list that is numbered in several styles: I, A, 1, a, dashes."""

from collections.abc import Sequence

from mudik.sources import words
from mudik.sources.outline import Line

_PLAIN, _OWNER, _BULLET = "plain", "owner", "-"


def depths(lines: Sequence[Line]) -> list[int]:
    """A style that is new goes one deeper, and one that is open returns to its depth.

    A line without a marker owns the list that starts right after it. Other such lines belong to
    the marked line before them, unless they close the table with labels that are new.
    """
    styles = _styles(lines)
    found = [0] * len(lines)
    open_styles: list[str] = []
    start = 0
    for stop in (index for index, style in enumerate(styles) if style != _PLAIN):
        style, plain = styles[stop], range(start, stop)
        is_owned = bool(plain) and _starts_a_list(lines[stop], style, open_styles, len(plain))
        _place_plain(lines, plain[:-1] if is_owned else plain, len(open_styles), found)
        if style in open_styles:
            del open_styles[open_styles.index(style) :]
            if is_owned and open_styles[-1:] == [_OWNER]:
                open_styles.pop()
        if is_owned:
            found[stop - 1] = len(open_styles)
            open_styles.append(_OWNER)
        found[stop] = len(open_styles)
        open_styles.append(style)
        start = stop + 1
    seen = {line.label for line in lines[:start]}
    last = max((i for i in range(start, len(lines)) if lines[i].label in seen), default=start - 1)
    _place_plain(lines, range(start, last + 1), len(open_styles), found)
    return found


def _place_plain(lines: Sequence[Line], plain: range, depth: int, found: list[int]) -> None:
    is_total = len(plain) == 1 and words.is_summary(lines[plain[0]].label)
    for index in plain:
        found[index] = max(depth - 1, 0) if is_total else depth


def _starts_a_list(line: Line, style: str, open_styles: Sequence[str], plain_lines: int) -> bool:
    if style not in open_styles:
        return True
    if style == _BULLET:
        return plain_lines == 1 and open_styles[: open_styles.index(style)][-1:] == [_OWNER]
    return line.marker in ("1", "a", "A", "i", "I")


def _styles(lines: Sequence[Line]) -> list[str]:
    """Each style is called by its first marker. `I` after `H` is a letter, and `P. Jawa` in a
    table without an `A.` is not marked at all."""
    markers = {line.marker for line in lines}
    found, next_letters = [], {"a": "a", "A": "A"}
    for marker in (line.marker for line in lines):
        letter, roman = ("a", "i") if marker.islower() else ("A", "I")
        if not marker:
            style = _PLAIN
        elif marker[0].isdigit():
            style = "1" + ".1" * marker.count(".")
        elif not marker.isalpha():
            style = _BULLET
        elif marker != next_letters[letter] and set(marker.upper()) <= set("IVX"):
            style = roman if roman in markers else _PLAIN
        else:
            style = letter if letter in markers else _PLAIN
            next_letters[letter] = chr(ord(marker) + 1)
        found.append(style)
    return found
