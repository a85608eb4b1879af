"""What a stage tells the user about a choice that it made for them."""

from dataclasses import dataclass

ALWAYS_TOLD = ("estimated-date", "assumed-leave", "x13-spec")
"""The codes of notes that are no warnings, but that a command prints all the same."""


@dataclass(frozen=True)
class Note:
    """One sentence in both of the report's languages, without the series' name.

    `code` is a stable word for programs. A warning asks for a person's attention;
    any other note is for the record.
    """

    code: str
    en: str
    id: str
    warning: bool = True
