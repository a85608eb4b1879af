"""`--config` and `--home`, of which the second follows the first."""

from pathlib import Path
from typing import Annotated

import typer

ConfigFile = Annotated[
    Path, typer.Option("--config", metavar="FILE", help="The series, schedules and alerts.")
]
DEFAULT_CONFIG = Path("mudik.toml")
Home = Annotated[
    Path | None,
    typer.Option(
        envvar="MUDIK_HOME",
        metavar="DIR",
        help="Where runs, models and history live. Default: .mudik beside mudik.toml.",
        show_default=False,
    ),
]


def find_home(home: Path | None, config: Path) -> Path:
    from mudik.operations.homes import home_of

    return home or home_of(config)
