"""MLflow's model registry: a registered model for each series, with a `champion` alias."""

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from mlflow.exceptions import MlflowException

from mudik.forecaster.fitted import Fitted
from mudik.tracking.model import FOLDER, log_model
from mudik.tracking.run_content import restored_record
from mudik.tracking.runs import RunWriter, search_runs
from mudik.tracking.store import Store

CHAMPION = "champion"
_PAGE = 1000
_RUNS_PER_SEARCH = 400
_LONGEST_TAG = 5000


class Registry:
    """Lists the registered models once, so that no series costs a look-up of its own."""

    def __init__(self, store: Store) -> None:
        self._store, self._client = store, store.client
        self._champions: dict[str, int | None] = {}
        self._runs: dict[tuple[str, int], str | None] = {}
        self._added: set[str] = set()
        token = None
        with store.guarded():
            while True:
                page = self._client.search_registered_models(max_results=_PAGE, page_token=token)
                for each in page:
                    version = each.aliases.get(CHAMPION)
                    self._champions[each.name] = int(version) if version else None
                    self._runs |= {(v.name, int(v.version)): v.run_id for v in each.latest_versions}
                if not (token := page.token):
                    break

    def champion(self, name: str) -> int | None:
        return self._champions.get(name)

    def add_version(self, name: str, series: str, source: str, run_id: str, reason: str) -> int:
        """A version that nothing serves until `crown` names it."""
        with self._store.guarded():
            if name not in self._champions:
                self._client.create_registered_model(name, {"mudik.series": series[:_LONGEST_TAG]})
                self._champions[name] = None
            added = self._client.create_model_version(
                name, source, run_id, description=reason, await_creation_for=0
            )
        self._runs[name, int(added.version)] = run_id
        self._added.add(run_id)
        return int(added.version)

    def run_of(self, name: str, version: int) -> str | None:
        """The run that a version was made from, or None if there is no such version."""
        if (name, version) in self._runs or name not in self._champions:
            return self._runs.get((name, version))
        with self._store.guarded():
            try:
                run_id: str | None = self._client.get_model_version(name, str(version)).run_id
            except MlflowException as error:
                if error.error_code == "RESOURCE_DOES_NOT_EXIST":
                    return None
                raise
        return run_id

    def intact_runs(self, run_ids: Sequence[str]) -> set[str]:
        """Those that have not been deleted. A version outlives its run, but cannot be served."""
        intact = self._added.intersection(run_ids)
        unknown = [each for each in run_ids if each.isalnum() and each not in intact]
        for first in range(0, len(unknown), _RUNS_PER_SEARCH):
            listed = ", ".join(f"'{each}'" for each in unknown[first : first + _RUNS_PER_SEARCH])
            runs = search_runs(self._store, f"attributes.run_id IN ({listed})")
            intact |= {run.info.run_id for run in runs if _has_model(run.info.artifact_uri)}
        return intact

    def restore(self, name: str, model: Fitted, reason: str) -> tuple[int, str]:
        """Log and register a model that this store lacks. Returns its version and its run."""
        writer = RunWriter(self._store, {"mudik.kind": "restored"})
        run_id = writer.start(model.series.name)
        writer.fill(run_id, restored_record(model.series))
        source = log_model(self._store, run_id, model)
        writer.end(run_id)
        return self.add_version(name, model.series.name, source, run_id, reason), run_id

    def crown(self, name: str, version: int) -> None:
        with self._store.guarded():
            self._client.set_registered_model_alias(name, CHAMPION, str(version))
        self._champions[name] = version

    def uncrown(self, name: str) -> None:
        if self.champion(name):
            with self._store.guarded():
                self._client.delete_registered_model_alias(name, CHAMPION)
            self._champions[name] = None


def _has_model(artifacts: str) -> bool:
    """Only files on this machine can be checked at no cost."""
    address = urlsplit(artifacts)
    return address.scheme != "file" or Path(url2pathname(address.path), FOLDER, "MLmodel").exists()
