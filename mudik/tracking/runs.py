"""Writing runs. One process does it, with explicit run ids, however many do the fitting."""

import tempfile
import time
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

from mlflow.entities import Metric, Param, RunTag

from mudik.tracking.records import FORMAT_TAG, FORMAT_VERSION, Record
from mudik.tracking.store import Store

_LONGEST_NAME, _LONGEST_VALUE = 250, 5000


class RunWriter:
    """Gives every run that it starts the same `tags`, and keeps track of those still open."""

    def __init__(self, store: Store, tags: Mapping[str, str]) -> None:
        self.store = store
        self._tags = {**tags, FORMAT_TAG: str(FORMAT_VERSION), "mudik.version": version("mudik")}
        self._open: dict[str, str] = {}

    def start(self, name: str, parent: str | None = None) -> str:
        tags = self._tags | ({"mlflow.parentRunId": parent} if parent else {})
        with self.store.guarded():
            run = self.store.client.create_run(
                self.store.experiment_id, tags=tags, run_name=name[:_LONGEST_NAME]
            )
        run_id: str = run.info.run_id
        self._open[run_id] = run.info.artifact_uri
        return run_id

    def log(self, run_id: str, record: Record) -> None:
        now = int(1000 * time.time())
        metrics = [Metric(key, float(value), now, 0) for key, value in record.metrics.items()]
        metrics += [Metric("epoch_rmse", v, now, epoch) for epoch, v in enumerate(record.curve)]
        params = [Param(key, value[:_LONGEST_VALUE]) for key, value in record.params.items()]
        tags = [RunTag(key, value[:_LONGEST_VALUE]) for key, value in record.tags.items()]
        with self.store.guarded():
            self.store.client.log_batch(run_id, metrics, params, tags, synchronous=True)

    def rename(self, run_id: str, name: str) -> None:
        with self.store.guarded():
            self.store.client.update_run(run_id, name=name[:_LONGEST_NAME])

    def attach_folder(self, run_id: str, folder: Path) -> None:
        with self.store.guarded():
            self.store.client.log_artifacts(run_id, str(folder))

    def artifact_uri(self, run_id: str, path: str) -> str:
        """Of a run that is still open."""
        return f"{self._open[run_id]}/{path}"

    def end(self, run_id: str, error: str | None = None, status: str = "FAILED") -> None:
        """FINISHED, unless there is an `error`."""
        with self.store.guarded():
            if error:
                self.store.client.set_tag(run_id, "mudik.error", error[:_LONGEST_VALUE])
            self.store.client.set_terminated(run_id, status if error else "FINISHED")
        self._open.pop(run_id, None)

    def abandon(self, error: str, status: str) -> None:
        """End every run that is still open."""
        for run_id in reversed(list(self._open)):
            self.end(run_id, error, status)


def write_artifacts(store: Store, run_id: str, files: Mapping[str, str]) -> None:
    """Store texts by their paths."""
    if not files:
        return
    with store.guarded(), tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            path = Path(folder, name)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(text.encode())
        store.client.log_artifacts(run_id, folder)
