"""The ways to name a BPS table: `bps:69`, `bps:3500/218`, or its link on the site."""

import base64
import re
from dataclasses import dataclass
from urllib.parse import unquote

from mudik.errors import MudikError

NATIONAL = "0000"

_PROVINCES = {
    "aceh": 11,
    "sumut": 12,
    "sumbar": 13,
    "riau": 14,
    "jambi": 15,
    "sumsel": 16,
    "bengkulu": 17,
    "lampung": 18,
    "babel": 19,
    "kepri": 21,
    "jakarta": 31,
    "jabar": 32,
    "jateng": 33,
    "yogyakarta": 34,
    "jatim": 35,
    "banten": 36,
    "bali": 51,
    "ntb": 52,
    "ntt": 53,
    "kalbar": 61,
    "kalteng": 62,
    "kalsel": 63,
    "kaltim": 64,
    "kaltara": 65,
    "sulut": 71,
    "sulteng": 72,
    "sulsel": 73,
    "sultra": 74,
    "gorontalo": 75,
    "sulbar": 76,
    "maluku": 81,
    "malut": 82,
    "papuabarat": 91,
    "papua": 94,
    "": 0,
}
_LINK = re.compile(r"(?:https?://)?(?:www\.)?(?:([a-z0-9-]+)\.)?bps\.go\.id(/.*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Address:
    domain: str
    table: int

    def __str__(self) -> str:
        return f"bps:{self.table}" if self.domain == NATIONAL else f"bps:{self.domain}/{self.table}"


def check_domain(domain: str) -> str:
    if not re.fullmatch(r"[0-9]{4}", domain):
        raise MudikError(f"a BPS domain is four digits, such as 0000 or 3500, not {domain!r}.")
    return domain


def is_link(source: str) -> bool:
    """Whether this is a page on BPS's sites. A file there is read like any other on the web."""
    return bool(_LINK.fullmatch(source)) and not re.match(r"(?i)http[^?]*\.(csv|xlsx?)\b", source)


def parse_address(source: str) -> Address | None:
    """The table that `source` names, or None if it is meant as a file. A link is never repeated
    in an error, since it may hold a key."""
    source = source.strip()
    if source.lower().startswith("bps:"):
        if match := re.fullmatch(r"(?:([0-9]+)/)?([0-9]{1,9})", source[4:]):
            return Address(check_domain(match[1] or NATIONAL), int(match[2]))
        raise MudikError(
            "a BPS source is bps:VAR or bps:DOMAIN/VAR, such as bps:69 or bps:3500/218. "
            "`mudik bps WORDS` finds a table's number."
        )
    if is_link(source) and (link := _LINK.fullmatch(source)):
        return _from_link((link[1] or "").lower(), unquote(link[2] or ""))
    if re.match(r"(?i)[a-z][\w+]+://", source):
        raise MudikError("the address is not that of a table on bps.go.id.")
    return None


def _from_link(site: str, path: str) -> Address:
    table = re.search(r"/indicator/[0-9]+/([0-9]{1,9})/", path)
    if token := re.search(r"/statistics-table/2/([A-Za-z0-9+]{4,20})", path):
        padded = token[1] + ("A==" if len(token[1]) % 4 == 1 else "==")
        table = re.fullmatch(r"([0-9]{1,9})#2", base64.b64decode(padded).decode("latin-1"))
    if not table:
        raise MudikError(
            "the link is not that of a table in the BPS WebAPI, which has /statistics-table/2/ in "
            "it. Download the table and give the file, or find its number with `mudik bps WORDS`."
        )
    if site not in _PROVINCES:
        raise MudikError(
            f"the link does not give the domain of {site}.bps.go.id. Write bps:DOMAIN/{table[1]}, "
            "where DOMAIN is the four-digit BPS code of the regency or city."
        )
    return Address(f"{_PROVINCES[site]:02d}00", int(table[1]))
