"""The BPS WebAPI. `table`, which makes requests, is slow to load and is imported on use."""

from mudik.sources.bps.address import Address, check_domain, parse_address
from mudik.sources.bps.reply import TableYear, observe, parse_saved_reply

__all__ = ["Address", "TableYear", "check_domain", "observe", "parse_address", "parse_saved_reply"]
