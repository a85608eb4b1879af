"""Writing runs. One process does it, with explicit run ids, however many do the fitting.

Every call to MLflow costs a large batch dearly, so a run takes four: create, log, name its
data, and end.
"""

import json
import tempfile
import time
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param, Run, RunTag, ViewType
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from mudik.tracking.run_content import FORMAT_TAG, FORMAT_VERSION, Data, Record
from mudik.tracking.store import Store

_LONGEST_NAME, _LONGEST_VALUE = 250, 5000
_PAGE = 500
_COLUMNS = {"unique_id": "string", "ds": "string", "y": "double"}


class RunWriter:
    """Gives every run that it starts the same `tags`, and keeps track of those still open."""

    def __init__(self, store: Store, tags: Mapping[str, str]) -> None:
        self._store = store
        self._tags = {**tags, FORMAT_TAG: str(FORMAT_VERSION), "mudik.version": version("mudik")}
        self._open: dict[str, str] = {}

    def start(self, name: str, tags: Mapping[str, str] | None = None) -> str:
        with self._store.guarded():
            run = self._store.client.create_run(
                self._store.experiment_id,
                tags={**self._tags, **(tags or {})},
                run_name=name[:_LONGEST_NAME],
            )
        run_id: str = run.info.run_id
        self._open[run_id] = run.info.artifact_uri
        return run_id

    def start_child(self, parent: str, record: Record) -> str:
        run_id = self.start(record.name, {**record.tags, "mlflow.parentRunId": parent})
        self.log(run_id, record, {})
        return run_id

    def fill(self, run_id: str, record: Record) -> None:
        """Complete a run that was started before its content was known."""
        self.log(run_id, record, {**record.tags, "mlflow.runName": record.name[:_LONGEST_NAME]})

    def log(self, run_id: str, record: Record, tags: Mapping[str, str]) -> None:
        now = int(1000 * time.time())
        metrics = [Metric(key, float(value), now, 0) for key, value in record.metrics.items()]
        metrics += [Metric("epoch_rmse", v, now, epoch) for epoch, v in enumerate(record.curve)]
        params = [Param(key, value[:_LONGEST_VALUE]) for key, value in record.params.items()]
        with self._store.guarded():
            self._store.client.log_batch(
                run_id, metrics, params, [RunTag(*tag) for tag in tags.items()], synchronous=True
            )
            self._store.client.log_inputs(run_id, [_dataset(record.data)])

    def artifact_uri(self, run_id: str) -> str:
        """Of a run that is still open."""
        return self._open[run_id]

    def end(self, run_id: str, error: str | None = None, status: str = "FAILED") -> None:
        """FINISHED, unless there is an `error`."""
        with self._store.guarded():
            if error:
                self._store.client.set_tag(run_id, "mudik.error", error[:_LONGEST_VALUE])
            self._store.client.set_terminated(run_id, status if error else "FINISHED")
        self._open.pop(run_id, None)

    def abandon(self, error: str, status: str) -> None:
        """End every run that is still open."""
        for run_id in reversed(list(self._open)):
            self.end(run_id, error, status)


def _dataset(data: Data) -> DatasetInput:
    """`mlflow.data.from_pandas` would give the same, at the cost of a table for each series."""
    columns = [{"type": kind, "name": name, "required": True} for name, kind in _COLUMNS.items()]
    dataset = Dataset(
        data.name[:_LONGEST_NAME],
        data.digest,
        "local",
        json.dumps({"uri": data.source[:_LONGEST_VALUE]}),
        json.dumps({"mlflow_colspec": columns}),
        json.dumps({"num_rows": data.rows, "num_elements": data.rows * len(columns)}),
    )
    return DatasetInput(dataset, [InputTag("mlflow.data.context", "training")])


def search_runs(store: Store, where: str, view: int = ViewType.ACTIVE_ONLY) -> Iterator[Run]:
    """The newest first."""
    token = None
    while True:
        with store.guarded():
            page = store.client.search_runs(
                [store.experiment_id], where, view, max_results=_PAGE, page_token=token
            )
        yield from page
        if not (token := page.token):
            return


def store_texts(store: Store, artifact_uri: str, files: Mapping[str, str]) -> None:
    """Add texts to a run's artifacts, by their paths."""
    with store.guarded(), tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            path = Path(folder, name)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(text.encode())
        store_folder(store, artifact_uri, Path(folder))


def store_folder(store: Store, artifact_uri: str, folder: Path) -> None:
    with store.guarded():
        repository: Any = get_artifact_repository(artifact_uri, tracking_uri=store.uri)
        repository.log_artifacts(str(folder))
