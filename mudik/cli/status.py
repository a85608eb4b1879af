"""`mudik status`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mudik.cli.home_options import DEFAULT_CONFIG, Home, find_home
from mudik.cli.model_options import Lang
from mudik.cli.terminal import print_data, printable, show_table
from mudik.errors import MudikError
from mudik.months import format_month

if TYPE_CHECKING:
    from mudik.operations.ledger import Run, Standing
    from mudik.operations.monitoring import SeriesHealth, Status
    from mudik.operations.policy import Schedule

STATUS_EXAMPLE = "Example: mudik status --html --lang id > status.html"

_COLUMNS = (
    *("Series", "State", "Data to", "Lag", "Last run", "Version"),
    *("Scored", "Error", "naive", "in 80%", "in 95%"),
)


def status(
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    prometheus: Annotated[bool, typer.Option("--prometheus", help="Print metrics.")] = False,
    html: Annotated[bool, typer.Option("--html", help="Print a page, with charts.")] = False,
    lang: Lang = "en",
    config: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Judge by this file's thresholds. Default: mudik.toml, or else the last run's.",
            show_default=False,
        ),
    ] = None,
    home: Home = None,
) -> None:
    """Show each series' freshness, last run and live errors. Exit with 0 only if all is well."""
    from mudik.operations.attempts import if_present
    from mudik.operations.ledger import read_ledger
    from mudik.operations.monitoring import as_html, as_json, as_prometheus, assess
    from mudik.operations.policy import utc_now

    if json + prometheus + html > 1:
        raise MudikError("choose one of --json, --prometheus and --html.")
    home = find_home(home, config or DEFAULT_CONFIG)
    if not (json or prometheus or html):
        with read_ledger(home):
            pass  # A person gets a ledger that cannot be opened as an error, a program as an alert.
    found = assess(home, utc_now(), config or if_present(DEFAULT_CONFIG))
    if json:
        print_data(as_json(found))
    elif prometheus:
        print_data(as_prometheus(found))
    elif html:
        print_data(as_html(found, lang))
    else:
        _show(found)
    if found.alerts:
        raise typer.Exit(1)


def run_line(run: "Run", schedule: "Schedule") -> str:
    when = f"{schedule.local(run.started):%Y-%m-%d %H:%M %Z} {run.kind}"
    if run.waited:
        when += ", after waiting for another"
    if run.error:
        return f"{when}: failed: {run.error}"
    failed = run.failed - run.withheld
    done = f"{run.published:,} published, {run.unchanged:,} unchanged, {failed:,} failed"
    if run.withheld:
        done += f", {run.withheld:,} held back"
    if run.waiting:
        done += f", {run.waiting:,} waiting for approval"
    unread = f"; sources that could not be read: {len(run.sources)}" if run.sources else ""
    return f"{when}: {'done' if run.kind == 'monitor' else done}{unread}."


def _show(found: "Status") -> None:
    from mudik.operations.monitoring import alert_line

    schedule = found.policy.schedule
    if found.series:
        show_table(_COLUMNS, [_row(found, each) for each in found.series], stderr=False)
        print()
    lines = [f"Last run: {run_line(run, schedule)}" for run in found.runs[:1]]
    if found.running_since:
        since = schedule.local(found.running_since)
        lines.append(f"A retraining has been running since {since:%Y-%m-%d %H:%M %Z}.")
    for each in found.series:
        lines += [f"Note: {each.standing.name}: {n.en}" for n in each.notes if not n.warning]
    lines += [f"Note: {each.note.en}" for each in found.noted if each.series is None]
    lines += [alert_line(alert) for alert in found.alerts] or ["All is well."]
    print("\n".join(map(printable, lines)))


def _row(found: "Status", each: "SeriesHealth") -> list[str]:
    from mudik.anfis.rules import format_number

    standing, seen, live = each.standing, each.seen, each.accuracy
    return [
        standing.name,
        "ALERT" if not each.ok else "held" if standing.held else "ok",
        format_month(seen.data.end) if seen else "-",
        str(found.month - seen.data.end) if seen else "-",
        f"{found.policy.schedule.local(standing.at):%Y-%m-%d} {_result(standing)}",
        str(each.champion.registration.version) if each.champion else "-",
        str(len(each.scored)),
        *(map(format_number, (live.error, live.naive_error)) if live else "--"),
        *([f"{live.cover_80:.0%}", f"{live.cover_95:.0%}"] if live else "--"),
    ]


def _result(standing: "Standing") -> str:
    if standing.result == "unread":
        return standing.result
    if standing.accepted:
        return "accepted"
    return "held back" if standing.withheld else "waiting" if standing.waiting else standing.result
