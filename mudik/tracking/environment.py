"""What has to be settled before Prefect or MLflow is imported. This module imports neither."""

import os
import re
import socket
from pathlib import Path
from urllib.parse import urlsplit

from mudik.errors import MudikError, Unavailable

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    # Prefect's logs still reach its server, and errors reach the user as mudik's own messages.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
    "MLFLOW_LOGGING_LEVEL": "CRITICAL",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    # Their own numbers of retries would wait minutes, at every call, for a server that is down.
    "PREFECT_CLIENT_MAX_RETRIES": "3",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "3",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
}
_SECRET_VARIABLES = (
    "MLFLOW_TRACKING_PASSWORD",
    "MLFLOW_TRACKING_TOKEN",
    "PREFECT_API_AUTH_STRING",
    "PREFECT_API_KEY",
)
_PROBE_SECONDS = 10

EXPERIMENT = "mudik"


class TrackingUnavailable(Unavailable):
    """MLflow or Prefect could not be reached or written to."""


def prepare(home: Path) -> None:
    """Keep Prefect's state in the home, and both frameworks quiet and without telemetry.

    A variable that the user has set is left as it is.
    """
    if re.search(r"[?%]", str(home.resolve())):
        raise MudikError(
            f"Prefect and MLflow cannot keep a database in {home.resolve()}, because of the ? or % "
            "in its path. Choose another --home."
        )
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    if not os.environ.get("PREFECT_HOME"):
        folder = home.resolve() / "prefect"
        folder.mkdir(parents=True, exist_ok=True)
        os.environ["PREFECT_HOME"] = str(folder)
    # An office's proxy cannot reach this machine's own servers.
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    if direct != "*" and "127.0.0.1" not in direct:
        os.environ["no_proxy"] = f"{direct},127.0.0.1".lstrip(",")


def public_url(url: str) -> str:
    """The address without its user, password or query."""
    if ":///" in url[:16]:  # A file's path, in which @ and ? mean nothing.
        return url
    return re.sub(r"[?#].*", "", re.sub(r"^([\w+]+://)?.*@", r"\1", url))


def runs_address(ui: str, experiment_id: str, run_id: str | None = None) -> str:
    """The list of runs, or one run. Without the workflow's type the UI opens on its traces."""
    runs = f"{public_url(ui).rstrip('/')}/#/experiments/{experiment_id}/runs"
    return f"{runs}/{run_id}" if run_id else f"{runs}?workflowType=machine_learning"


def without_secrets(text: str) -> str:
    """A framework's error message, made safe to show and to store."""
    for name in ("MLFLOW_TRACKING_URI", "PREFECT_API_URL"):
        if url := os.environ.get(name, "").rstrip("/"):
            text = text.replace(url, public_url(url))
    for name in _SECRET_VARIABLES:
        if secret := os.environ.get(name):
            text = text.replace(secret, "***")
    return re.sub(r"(?<=://)[^/\s]*@", "", text)


def check_reachable(variable: str, product: str) -> None:
    """Fail within seconds if the server that this variable names, if any, does not answer."""
    if not (url := public_url(os.environ.get(variable, "")).rstrip("/")):
        return
    import httpx

    try:
        address = urlsplit(url)
        if address.scheme in ("http", "https"):
            # Any reply will do, and no credential is sent. The framework checks the certificate.
            httpx.get(f"{url}/health", timeout=_PROBE_SECONDS, verify=False)
        elif address.hostname and address.port:
            socket.create_connection((address.hostname, address.port), _PROBE_SECONDS).close()
    except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError):
        raise TrackingUnavailable(
            f"the {product} server at {url} does not answer. Start it, or correct or unset "
            f"{variable}."
        ) from None
