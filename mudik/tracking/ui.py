"""MLflow's UI and API over a home's store, as one process of `mudik up`."""

import base64
import hmac
import os
from pathlib import Path

import uvicorn
from mlflow.server import constants
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from mudik.tracking.store import open_store


def serve(home: str, host: str, port: str) -> None:
    """Asks for `MUDIK_AUTH`'s user and password if that is set."""
    credentials = os.environ.get("MUDIK_AUTH")
    os.environ |= {
        constants.BACKEND_STORE_URI_ENV_VAR: open_store(Path(home)).uri,
        constants.ARTIFACT_ROOT_ENV_VAR: Path(home, "artifacts").as_uri(),
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    if credentials:
        os.environ.setdefault("MLFLOW_SERVER_ALLOWED_HOSTS", "*")
    from mlflow.server.fastapi_app import app  # It reads the variables above on import.

    guarded = _with_password(app, credentials) if credentials else app
    uvicorn.run(guarded, host=host, port=int(port), log_level="warning")


def _with_password(app: ASGIApp, credentials: str) -> ASGIApp:
    expected = b"Basic " + base64.b64encode(credentials.encode())
    refusal = PlainTextResponse("Unauthorized", 401, {"WWW-Authenticate": 'Basic realm="mudik"'})

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        headers = dict(scope.get("headers", ()))
        if scope["type"] == "lifespan" or scope["path"] == "/health":
            await app(scope, receive, send)
        elif hmac.compare_digest(headers.get(b"authorization", b""), expected):
            # MLflow takes every origin but localhost for another site, even its own pages'.
            if headers.get(b"origin", b"").partition(b"://")[2] == headers.get(b"host"):
                scope["headers"] = [pair for pair in scope["headers"] if pair[0] != b"origin"]
            await app(scope, receive, send)
        else:
            await refusal(scope, receive, send)

    return guarded
