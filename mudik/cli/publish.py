"""`mudik init`, and the side of `mudik run` that changes production."""

from contextlib import suppress
from typing import TYPE_CHECKING

from mudik.cli.home_options import DEFAULT_CONFIG, ConfigFile
from mudik.cli.session import flow_session
from mudik.cli.terminal import say
from mudik.errors import MudikError

if TYPE_CHECKING:
    from mudik.flows.request import Request

INIT_EXAMPLE = "Example: mudik init && mudik run && mudik status"


def init(config: ConfigFile = DEFAULT_CONFIG) -> None:
    """Write a commented mudik.toml, which works as it is on a simulated series."""
    from mudik.operations.config import template

    try:
        config.touch(mode=0o600, exist_ok=False)  # It may come to hold secret addresses.
    except FileExistsError:
        raise MudikError(f"{config} exists already, and was left as it is.") from None
    config.write_text(template(), encoding="utf-8")
    say(f"Wrote {config}. Put your sources in it; then `mudik run` once, or `mudik up` to go on.")


def retrain_configured(request: "Request", afresh: bool) -> None:
    from mudik.operations.attempts import adopt, attempt
    from mudik.operations.ledger import start_again
    from mudik.operations.monitoring import last_retraining

    config, home = request.config, request.home
    if not config.exists() and not last_retraining(home):
        raise MudikError(
            f"there is no {config}. Give a source, such as a file or `example`, or write one with "
            "`mudik init`."
        )
    if afresh:
        start_again(home)
    with attempt(home, "retrain", config, say):
        adopt(config, home)
        with flow_session(home):
            from mudik.flows.retrain import retrain

            request.send_to(retrain)


def publish_sources(request: "Request", afresh: bool) -> None:
    """Of the configuration, which need not exist, only the addresses and the policy are used."""
    from mudik.operations.attempts import adopt, attempt
    from mudik.operations.ledger import start_again

    if afresh:
        start_again(request.home)
    with attempt(request.home, "publish", request.config, say):
        with suppress(MudikError):  # A faulty file is an alert, and the last good policy stands.
            adopt(request.config, request.home)
        with flow_session(request.home):
            from mudik.flows.retrain import publish

            request.send_to(publish)
