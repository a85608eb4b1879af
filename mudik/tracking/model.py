"""A fitted model as an MLflow pyfunc: its JSON, loaded by this module. Nothing is pickled.

Every logged model names this module as its loader, so its path and `_load_pyfunc` must stay.
"""

import json
import platform
import tempfile
import uuid
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from mlflow.entities import ViewType
from mlflow.exceptions import MlflowException
from mlflow.models import Model, ModelSignature
from mlflow.pyfunc import FLAVOR_NAME
from mlflow.types import ColSpec, Schema

from mudik.errors import MudikError
from mudik.forecaster.documents import model_from_json, model_to_json
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.model_tables import forecast_table
from mudik.forecaster.results import LEVELS
from mudik.tracking.requirements import environment_files
from mudik.tracking.run_content import LEVEL_TAG
from mudik.tracking.runs import search_runs, store_texts
from mudik.tracking.store import Store

FOLDER = "model"
_DATA = "model.json"
_MENDED_TAG = "mudik.requirements"


class _Forecaster:
    def __init__(self, model: Fitted) -> None:
        self._model = model

    def predict(self, data: pd.DataFrame, params: Any = None) -> pd.DataFrame:
        """The forecast for the months in the input's one `horizon`."""
        try:
            if len(data) != 1:
                raise MudikError('give one row with a horizon, as in {"horizon": [12]}.')
            prediction = self._model.predict(int(data["horizon"].iloc[0]))
        except MudikError as error:
            raise MlflowException.invalid_parameter_value(str(error)) from None
        return forecast_table(self._model.series, prediction)


def _load_pyfunc(path: str) -> _Forecaster:
    return _Forecaster(model_from_json(Path(path).read_bytes()))


def model_files(model_json: str, run_id: str) -> dict[str, str]:
    """The model's folder, by path within the run's artifacts.

    `mlflow.pyfunc.save_model` would write the same, but takes longer than fitting the model.
    """
    identity = {
        "artifact_path": FOLDER,
        "run_id": run_id,
        "model_uuid": uuid.uuid4().hex,
        "utc_time_created": datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S.%f"),
    }
    files = {
        "MLmodel": json.dumps(_description() | identity, indent=2),  # JSON is YAML.
        _DATA: model_json,
        **environment_files(),
    }
    return {f"{FOLDER}/{name}": text for name, text in files.items()}


def log_model(store: Store, run_id: str, model: Fitted) -> str:
    """Add the model to a run's artifacts, and return the address to register it by."""
    with store.guarded():
        artifacts = store.client.get_run(run_id).info.artifact_uri
    store_texts(store, artifacts, model_files(model_to_json(model), run_id))
    return f"{artifacts}/{FOLDER}"


def read_model(store: Store, run_id: str) -> Fitted:
    with store.guarded(), tempfile.TemporaryDirectory() as folder:
        path = store.client.download_artifacts(run_id, f"{FOLDER}/{_DATA}", folder)
        return model_from_json(Path(path).read_bytes())


@cache
def _description() -> dict[str, Any]:
    bands = [f"{side}-{level}" for level in LEVELS for side in ("lo", "hi")]
    text = [ColSpec("string", name) for name in ("unique_id", "ds")]
    numbers = [ColSpec("double", name) for name in ("forecast", *bands)]
    signature = ModelSignature(Schema([ColSpec("long", "horizon")]), Schema([*text, *numbers]))
    model = Model(signature=signature).add_flavor(
        FLAVOR_NAME,
        loader_module=__name__,
        data=_DATA,
        env={"conda": "conda.yaml", "virtualenv": "python_env.yaml"},
        python_version=platform.python_version(),
    )
    return dict(model.to_dict())


def mend_requirements(store: Store) -> None:
    """Release 0.1's models ask an index for mudik. Give them today's files, once for a store."""
    with store.guarded():
        if _MENDED_TAG in store.client.get_experiment(store.experiment_id).tags:
            return
    files = {f"{FOLDER}/{name}": text for name, text in environment_files().items()}
    for kind in (f"tags.`{LEVEL_TAG}` = 'series'", "tags.`mudik.kind` = 'restored'"):
        for run in search_runs(store, kind, ViewType.ALL):
            with store.guarded():
                has_model = store.client.list_artifacts(run.info.run_id, FOLDER)
            if has_model:
                store_texts(store, run.info.artifact_uri, files)
    with store.guarded():
        store.client.set_experiment_tag(store.experiment_id, _MENDED_TAG, "direct")
