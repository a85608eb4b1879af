"""Runs the installed `mudik` command as a user would."""

import os
import subprocess
import sys
from pathlib import Path

MUDIK = str(Path(sys.executable).with_name("mudik"))


def mudik(*words, env=None, cwd=None, stdin=None, timeout=600):
    return subprocess.run(
        [MUDIK, *map(str, words)],
        env={**os.environ, **(env or {})},
        cwd=cwd,
        input=stdin,
        capture_output=True,
        text=True,
        timeout=timeout,
        check=False,
    )
