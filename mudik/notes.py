"""What a stage tells the user about a choice that it made for them."""

from dataclasses import dataclass

ASSUMPTIONS = ("estimated-date", "assumed-leave")
"""The codes of notes that are no warnings, but are shown with every forecast."""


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
