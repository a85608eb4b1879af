"""A Prefect server that lasts for one command, in a process of its own.

Prefect's own temporary server starts only once Prefect is imported and a flow is called, gives
up after 20 seconds, writes tracebacks to the terminal, and outlives a parent that is killed.
This one starts first, so that its start overlaps the command's own imports, and it stops when
its standard input closes.
"""

import asyncio
import gc
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from mudik.tracking.databases import creating
from mudik.tracking.environment import TrackingUnavailable

_SETTINGS = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    # Task runs are written in batches, so that none is still waiting its turn at the end.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
}
_SETTLE_SECONDS = 0.2
_STOP_SECONDS = 30


@contextmanager
def temporary_server() -> Iterator[Callable[[], None]]:
    """Start the server and set PREFECT_API_URL. Yields the function that waits until it is up."""
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=os.environ | _SETTINGS,
            start_new_session=True,  # It has to outlast Ctrl-C, to record how the run ended.
        )

        def next_line() -> str:
            if process.stdout and (line := process.stdout.readline()):
                return line.decode().strip()
            log.seek(0)
            lines = log.read().decode(errors="replace").splitlines()
            reason = next((text for text in reversed(lines) if "Error" in text), "no reason given")
            raise TrackingUnavailable(
                f"Prefect's server did not start in {os.environ['PREFECT_HOME']}: {reason[:300]}"
            )

        def wait() -> None:
            next_line()

        try:
            os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{next_line()}/api"
            yield wait
        finally:
            os.environ.pop("PREFECT_API_URL", None)
            try:
                process.communicate(timeout=_STOP_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                process.communicate()


def _serve() -> None:
    """Print the port, and a second line once the server is up."""
    listener = socket.create_server(("127.0.0.1", 0))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    print(listener.getsockname()[1], flush=True)
    parent, sys.stdout = sys.stdout, sys.stderr
    up, released = threading.Event(), threading.Event()

    def watch_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        if not up.is_set():
            os._exit(0)
        time.sleep(_SETTLE_SECONDS)
        released.set()

    threading.Thread(target=watch_parent, daemon=True).start()
    gc.disable()  # Importing makes little garbage, and looking for it takes a fifth of the time.
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=True, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=5))

    async def run() -> None:
        with creating(Path(os.environ["PREFECT_HOME"], "prefect.db")):
            serving = asyncio.create_task(server.serve([listener]))
            while not server.started:
                if serving.done():
                    sys.exit(1)
                await asyncio.sleep(0.01)
        gc.freeze()
        gc.enable()
        up.set()
        print("up", file=parent, flush=True)
        while not released.is_set() and not serving.done():
            await asyncio.sleep(0.05)
        server.should_exit = True
        await serving

    asyncio.run(run())
    os._exit(0)  # Everything is stored, and the interpreter would take a second to unwind.


if __name__ == "__main__":
    _serve()
