"""Prefect's server, with its scheduler and UI, as one process of `mudik up`."""

import uvicorn
from prefect.server.api.server import create_app


def serve(host: str, port: str) -> None:
    app = create_app(final=True)
    uvicorn.run(app, host=host, port=int(port), log_level="warning", timeout_graceful_shutdown=5)
