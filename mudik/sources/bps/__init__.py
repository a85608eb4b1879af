"""The BPS WebAPI. `table`, which makes requests, is slow to load and is imported on use."""

from mudik.sources.bps.address import Address, check_domain, is_link, parse_address
from mudik.sources.bps.reply import TableYear, observe, parse_saved_reply

__all__ = [
    "Address",
    "TableYear",
    "check_domain",
    "is_link",
    "observe",
    "parse_address",
    "parse_saved_reply",
]
