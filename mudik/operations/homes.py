"""Which home belongs to a mudik.toml, when none is named."""

from pathlib import Path

from mudik.errors import MudikError
from mudik.operations.config import load_config
from mudik.operations.ledger import has_ledger, read_ledger

_NAME = ".mudik"
_USUAL_CONFIG = Path("mudik.toml")


def home_of(config: Path) -> Path:
    """Beside the file, whatever the working folder. Release 0.1 took the working folder's, so that
    one is kept if it holds this file's series."""
    here, beside = Path(_NAME), config.parent / _NAME
    if here.resolve() == beside.resolve() or not has_ledger(here):
        return beside
    try:
        return here if _serves(here, config) else beside
    except MudikError:
        # It cannot be told. A home that may be ours is better than a second production.
        return beside if has_ledger(beside) or _USUAL_CONFIG.exists() else here


def _serves(home: Path, config: Path) -> bool:
    with read_ledger(home) as ledger:
        used = ledger.setup().config
        if used and (home / used).exists():
            return (home / used).resolve() == config.resolve()
        groups = {each.group for each in ledger.standings().values()}
    # Two projects may well list their sources in the same words.
    is_taken = _USUAL_CONFIG.exists() and _lists(_USUAL_CONFIG, groups)
    return not is_taken and _lists(config, groups)


def _lists(config: Path, groups: set[str | None]) -> bool:
    return any(group.key in groups for group in load_config(config).groups)


def as_seen_from(home: Path, path: Path) -> str:
    """For the ledger: a path in the home's project moves with it, and any other stays put."""
    project, path = home.resolve().parent, path.resolve()
    return str(".." / path.relative_to(project) if path.is_relative_to(project) else path)
