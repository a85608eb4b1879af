"""`mudik init`, and the side of `mudik run` that changes production."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mudik.cli.session import flow_session
from mudik.cli.terminal import say
from mudik.errors import MudikError

if TYPE_CHECKING:
    from mudik.flows.request import Request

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


def retrain_configured(request: "Request") -> None:
    from mudik.operations.attempts import adopt, attempt

    config, home = request.config, request.home
    if not config.exists():
        raise MudikError(
            f"there is no {config}. Give a source, such as a file or `example`, or write one with "
            "`mudik init`."
        )
    with attempt(home, "retrain", config, say):
        adopt(config, home)
        with flow_session(home):
            from mudik.flows.retrain import retrain

            request.send_to(retrain)


def publish_sources(request: "Request") -> None:
    """Of the configuration, which need not exist, only the webhook is used."""
    from mudik.operations.attempts import attempt

    with attempt(request.home, "publish", request.config, say), flow_session(request.home):
        from mudik.flows.retrain import publish

        request.send_to(publish)
