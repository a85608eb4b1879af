"""Reading the runs back: a row for each model, and a series' latest run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from difflib import get_close_matches
from itertools import islice
from typing import Any

import pandas as pd
from mlflow.entities import Run

from mudik.errors import MudikError
from mudik.forecaster.fitted import Fitted
from mudik.months import parse_month
from mudik.tracking.model import read_model
from mudik.tracking.run_content import (
    CHOSEN_TAG,
    FORMAT_TAG,
    FORMAT_VERSION,
    LEVEL_TAG,
    MEASURES,
    SERIES_TAG,
    series_key,
)
from mudik.tracking.runs import search_runs
from mudik.tracking.store import Store

_MOST_SEARCHED = 500
_PARAMS = ("model", "method", "encoding", "arimax", "inputs", "mfs", "rules")
_BASIS = ("test_from", "data_until", "exclude", "data_fingerprint")
_ERRORS = tuple(
    f"{period}_{measure}{horizon}"
    for period in ("train", "test")
    for horizon in ("", "_h12")
    for measure in MEASURES
)


@dataclass(frozen=True, eq=False)
class StoredRun:
    """What it takes to draw a run's report."""

    run_id: str
    model: Fitted
    horizon: int
    test_from: int | None


def comparison_table(
    store: Store, names: Sequence[str], last: int | None
) -> tuple[pd.DataFrame, bool]:
    """The models of the `last` runs, overall or for each name, and whether older runs exist.

    Rows are sorted by series, newest run first. `differs` says how a run's test period or data
    differ from those of its series' newest run. Each LM test adds three columns.
    """
    groups: list[tuple[Run, list[Run]]] = []
    more = False
    for name in dict.fromkeys(map(str.casefold, names)) or [None]:
        found, older = _with_children(store, name, last)
        if name is not None and not found:
            raise _unknown(store, next(given for given in names if given.casefold() == name))
        groups, more = groups + found, more or older
    newest: dict[str, Run] = {}
    rows = []
    for run, children in sorted(groups, key=lambda group: group[0].data.params["series"]):
        series = run.data.params["series"]
        differs = _differences(run, newest.setdefault(series, run)) if _has_model(run) else ""
        rows += [_row(run, each) | {"differs": differs} for each in children or [run]]
    table = pd.DataFrame(rows)
    tests = [name for name in table if str(name).startswith("lm_")]
    return table[[*table.columns.drop(tests), *tests]], more


def stored_run(
    store: Store, name: str, run_id: str | None, former_names: Sequence[str] = ()
) -> StoredRun:
    """The series' newest run that has a model, or the one whose id starts with `run_id`."""
    runs = (
        run
        for each in (name, *former_names)
        for run in _newest_first(store, each, f"tags.`{LEVEL_TAG}` = 'series'")
        if _has_model(run) and run.info.run_id.startswith(run_id or "")
    )
    chosen = None
    for run in runs:  # A name that differs only in case is the second choice.
        chosen = chosen or run
        if run.data.params["series"] == name:
            chosen = run
            break
    if chosen is None:
        if run_id:
            raise MudikError(f"{name!r} has no run {run_id}. `mudik compare` lists its runs.")
        raise _unknown(store, name)
    params, found = chosen.data.params, chosen.info.run_id
    test_from = parse_month(params["test_from"]) if params["test_from"] else None
    return StoredRun(found, read_model(store, found), int(params["horizon"]), test_from)


def _newest_first(store: Store, name: str | None, *conditions: str) -> Iterator[Run]:
    own = f"tags.`{SERIES_TAG}` " + (f"= '{series_key(name)}'" if name is not None else "!= ''")
    for run in search_runs(store, " and ".join([own, *conditions])):
        if int(run.data.tags[FORMAT_TAG]) > FORMAT_VERSION:
            raise MudikError(
                f"the run {run.info.run_id} was stored by a newer mudik. Upgrade to read it."
            )
        if "series" in run.data.params:  # Not so in a run that was killed as it began.
            yield run


def _with_children(
    store: Store, name: str | None, last: int | None
) -> tuple[list[tuple[Run, list[Run]]], bool]:
    """A model's run starts after its series' run, so it is met first."""
    children: dict[str, list[Run]] = {}
    found: list[tuple[Run, list[Run]]] = []
    for run in _newest_first(store, name):
        if run.data.tags[LEVEL_TAG] == "model":
            children.setdefault(run.data.tags["mlflow.parentRunId"], []).insert(0, run)
        elif len(found) == last:
            return found, True
        else:
            found.append((run, children.pop(run.info.run_id, [])))
    return found, False


def _has_model(run: Run) -> bool:
    return "model" in run.data.params


def _differences(run: Run, newest: Run) -> str:
    changed = {key for key in _BASIS if run.data.params.get(key) != newest.data.params.get(key)}
    period, data = changed - {"data_fingerprint"}, "data_fingerprint" in changed
    return ", ".join(["test period"] * bool(period) + ["data"] * data)


def _row(run: Run, model: Run) -> dict[str, Any]:
    params, metrics = model.data.params, model.data.metrics
    started = datetime.fromtimestamp(run.info.start_time / 1000, UTC)
    return {
        "unique_id": params["series"],
        "run_id": run.info.run_id,
        "started": started.isoformat(timespec="seconds"),
        "status": run.info.status.lower(),
        "chosen": _has_model(model) and model.data.tags.get(CHOSEN_TAG, "true") == "true",
        **{key: params.get(key, "") for key in (*_PARAMS, *_BASIS)},
        **{key: metrics.get(key, float("nan")) for key in ("aic", *_ERRORS)},
        "remark": params.get("remark", ""),
        **{key: metrics[key] for key in sorted(metrics) if key.startswith("lm_")},
    }


def _unknown(store: Store, name: str) -> MudikError:
    recent = islice(_newest_first(store, None, f"tags.`{LEVEL_TAG}` = 'series'"), _MOST_SEARCHED)
    known = {run.data.params["series"] for run in recent if _has_model(run)}
    close = sorted(each for each in known if name.casefold() in each.casefold())[:5]
    close = close or get_close_matches(name, known, 5)
    hint = (
        f"Did you mean {', '.join(map(repr, close))}?" if close else "`mudik compare` lists them."
    )
    return MudikError(f"no run has forecast a series named {name!r}. {hint}")
