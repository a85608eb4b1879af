"""Changes to production that people are to hear of. Each is stored in the transaction that makes
the change, and stays until it has been sent."""

import shutil
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from mudik.operations.ledger import Alert, Bulletin, Ledger


def post_bulletin(ledger: Ledger, headlines: Sequence[Alert], now: datetime) -> Bulletin | None:
    if not headlines:
        return None
    bulletin = Bulletin(f"{now:%Y%m%dT%H%M%S.%f}", tuple(headlines))
    ledger.save_bulletin(bulletin)
    return bulletin


def attachments_folder(home: Path, bulletin: Bulletin) -> Path:
    """Holds the reports that go with it, once its run has written them."""
    return home / "outbox" / bulletin.id


def discard_bulletin(ledger: Ledger, home: Path, bulletin: Bulletin) -> None:
    ledger.drop_bulletin(bulletin)
    shutil.rmtree(attachments_folder(home, bulletin), ignore_errors=True)
