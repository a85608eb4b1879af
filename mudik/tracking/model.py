"""A fitted model as an MLflow pyfunc: its JSON, loaded by this module. Nothing is pickled.

Every logged model names this module as its loader, so its path and `_load_pyfunc` must stay.
"""

import json
import platform
import tempfile
import uuid
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from mlflow.exceptions import MlflowException
from mlflow.models import Model, ModelSignature
from mlflow.pyfunc import FLAVOR_NAME
from mlflow.types import ColSpec, Schema

from mudik.errors import MudikError
from mudik.forecaster.documents import model_from_json, model_to_json
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.model_tables import forecast_table
from mudik.forecaster.results import LEVELS
from mudik.tracking.runs import store_texts
from mudik.tracking.store import Store

FOLDER = "model"
_DATA = "model.json"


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


def model_files(model: Fitted, run_id: str) -> dict[str, str]:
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
        "MLmodel": _yaml(_description() | identity),
        _DATA: model_to_json(model),
        **_environment(),
    }
    return {f"{FOLDER}/{name}": text for name, text in files.items()}


def log_model(store: Store, run_id: str, model: Fitted) -> str:
    """Add the model to a run's artifacts, and return the address to register it by."""
    with store.guarded():
        artifacts = store.client.get_run(run_id).info.artifact_uri
    store_texts(store, artifacts, model_files(model, run_id))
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


@cache
def _environment() -> dict[str, str]:
    python = platform.python_version()
    requirements = [f"{name}=={version(name)}" for name in ("mlflow", "mudik")]
    return {
        "requirements.txt": "\n".join(requirements) + "\n",
        "python_env.yaml": _yaml(
            {
                "python": python,
                "build_dependencies": ["pip"],
                "dependencies": ["-r requirements.txt"],
            }
        ),
        "conda.yaml": _yaml(
            {
                "name": "mudik",
                "channels": ["conda-forge"],
                "dependencies": [f"python={python}", "pip", {"pip": requirements}],
            }
        ),
    }


def _yaml(document: dict[str, Any]) -> str:
    """JSON is YAML."""
    return json.dumps(document, indent=2)
