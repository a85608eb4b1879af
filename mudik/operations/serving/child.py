"""Runs `MODULE:FUNCTION ARGUMENTS...` for `mudik up`, and does not outlive it even after SIGKILL.

The process leads its own group, and its standard input is a pipe that only the parent holds.
"""

import importlib
import os
import signal
import sys
import threading
import time

from mudik.errors import MudikError

STOP_SECONDS = 20


def _stop_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    os.killpg(0, signal.SIGTERM)
    time.sleep(STOP_SECONDS)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=_stop_with_parent, args=[sys.stdin.fileno()], daemon=True).start()
    module, function = sys.argv[1].split(":")
    try:
        getattr(importlib.import_module(module), function)(*sys.argv[2:])
    except MudikError as error:
        sys.exit(f"Error: {error}")
