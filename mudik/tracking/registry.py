"""MLflow's model registry: a registered model for each series, with a `champion` alias."""

from mlflow.exceptions import MlflowException

from mudik.forecaster.fitted import Fitted
from mudik.tracking.model import log_model
from mudik.tracking.runs import RunWriter
from mudik.tracking.store import Store

CHAMPION = "champion"
_PAGE = 1000
_LONGEST_TAG = 5000


class Registry:
    """Lists the registered models once, so that no series costs a look-up of its own."""

    def __init__(self, store: Store) -> None:
        self._store, self._client = store, store.client
        self._champions: dict[str, int | None] = {}
        self._added: dict[tuple[str, int], str] = {}
        token = None
        with store.guarded():
            while True:
                page = self._client.search_registered_models(max_results=_PAGE, page_token=token)
                for each in page:
                    version = each.aliases.get(CHAMPION)
                    self._champions[each.name] = int(version) if version else None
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
        self._added[name, int(added.version)] = run_id
        return int(added.version)

    def has_version(self, name: str, version: int, run_id: str) -> bool:
        """Whether the version is there and is that run's, which in another store it is not."""
        if (name, version) in self._added:
            return self._added[name, version] == run_id
        with self._store.guarded():
            try:
                return bool(self._client.get_model_version(name, str(version)).run_id == run_id)
            except MlflowException as error:
                if error.error_code == "RESOURCE_DOES_NOT_EXIST":
                    return False
                raise

    def restore(self, name: str, model: Fitted, reason: str) -> tuple[int, str]:
        """Log and register a model that this store lacks. Returns its version and its run."""
        writer = RunWriter(self._store, {"mudik.kind": "restored"})
        run_id = writer.start(model.series.name)
        source = log_model(self._store, run_id, model)
        writer.end(run_id)
        return self.add_version(name, model.series.name, source, run_id, reason), run_id

    def crown(self, name: str, version: int) -> None:
        with self._store.guarded():
            self._client.set_registered_model_alias(name, CHAMPION, str(version))
        self._champions[name] = version
