import os
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import pytest

for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(name, "1")
for name in ("BPS_API_KEY", "MLFLOW_TRACKING_URI", "MUDIK_HOME", "PREFECT_API_URL"):
    os.environ.pop(name, None)
# A test that forgets its own server must fail on loopback rather than call BPS.
os.environ["BPS_API_URL"] = "http://127.0.0.1:9"


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data, which lies beside the checkout and is not distributed."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "series").is_dir():
        reason = "needs the real data in ../shared, which is not part of the project"
        (pytest.fail if os.environ.get("MUDIK_REQUIRE_ALL") else pytest.skip)(reason)
    return folder


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """The variables that point a command at one Prefect server, which the tests share."""
    from mudik.flows.temporary_server import temporary_server
    from mudik.tracking.environment import prepare

    with ExitStack() as stack:
        with patch.dict(os.environ, PREFECT_HOME=""):
            prepare(tmp_path_factory.mktemp("prefect"))
            stack.enter_context(temporary_server())()
            url = os.environ["PREFECT_API_URL"]
        yield {"PREFECT_API_URL": url}


def pytest_collection_modifyitems(items):
    """The files with slow tests go first, so that the processes finish together."""
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow)
