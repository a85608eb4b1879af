"""`mudik init`, and the side of `mudik run` that changes production."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from mudik.cli.session import flow_session
from mudik.cli.terminal import say
from mudik.errors import MudikError

if TYPE_CHECKING:
    from mudik.options import ModelOptions
    from mudik.sources import ReadOptions

INIT_EXAMPLE = "Example: mudik init && mudik run && mudik status"

ConfigFile = Annotated[
    Path, typer.Option("--config", metavar="FILE", help="The series, schedules and alerts.")
]
DEFAULT_CONFIG = Path("mudik.toml")


def init(config: ConfigFile = DEFAULT_CONFIG) -> None:
    """Write a commented mudik.toml, which works as it is on a simulated series."""
    from mudik.operations.config import template

    try:
        config.touch(mode=0o600, exist_ok=False)  # It may come to hold the webhook's address.
    except FileExistsError:
        raise MudikError(f"{config} exists already, and was left as it is.") from None
    config.write_text(template(), encoding="utf-8")
    say(f"Wrote {config}. Put your sources in it; then `mudik run` once, or `mudik up` to go on.")


def retrain_configured(
    config: Path,
    home: Path,
    out: Path,
    lang: Literal["en", "id"],
    jobs: int | None,
    dask: str | None,
) -> None:
    from mudik.operations.attempts import adopt, attempt

    if not config.exists():
        raise MudikError(
            f"there is no {config}. Give a source, such as a file or `example`, or write one with "
            "`mudik init`."
        )
    with attempt(home, "retrain", config, say):
        adopt(config, home)
        with flow_session(home):
            from mudik.flows.retrain import retrain

            retrain(config, home, out, lang, jobs, dask)


def publish_sources(
    sources: list[str],
    reading: "ReadOptions",
    model: "ModelOptions",
    horizon: int,
    test_from: str | None,
    home: Path,
    out: Path,
    lang: Literal["en", "id"],
    jobs: int | None,
    dask: str | None,
    config: Path,
) -> None:
    """Of `config`, which need not exist, only the webhook is used."""
    from mudik.operations.attempts import attempt

    with attempt(home, "publish", config, say), flow_session(home):
        from mudik.flows.retrain import publish

        publish(sources, reading, model, horizon, test_from, home, out, lang, jobs, dask)
