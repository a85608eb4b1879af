"""`mudik backup`."""

from pathlib import Path
from typing import Annotated

import typer

from mudik.cli.home_options import DEFAULT_CONFIG, ConfigFile, Home, find_home
from mudik.cli.terminal import say

BACKUP_EXAMPLE = "Example: mudik backup /srv/backups/mudik.tar.gz"


def backup(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A .tar.gz or .zip for the whole home, or a .db for published.db alone.",
            show_default=False,
        ),
    ],
    config: ConfigFile = DEFAULT_CONFIG,
    home: Home = None,
) -> None:
    """Copy the home consistently, even while it is in use."""
    from mudik.operations.backup import back_up

    home = find_home(home, config)
    back_up(home, file, say)
    how = "copy it to published.db in" if file.suffix == ".db" else "unpack it into"
    say(f"Wrote {file}, of {file.stat().st_size / 1e6:,.1f} MB. To restore, {how} an empty {home}.")
    say(f"It holds no secret, and so not {config}: keep a copy of that yourself.")
