"""Talking to Prefect's server from a command, with its errors put plainly."""

import atexit
import os
from collections.abc import Iterator
from contextlib import contextmanager

import httpx
from prefect import get_client

from mudik.flows.batches import flush_prefect
from mudik.tracking.environment import TrackingUnavailable, public_url


@contextmanager
def connected() -> Iterator[None]:
    """Check that the server accepts this user, and leave nothing unsent at the end."""
    url = public_url(os.environ["PREFECT_API_URL"])
    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)
        yield
    except httpx.HTTPStatusError as error:
        status = error.response.status_code
        raise TrackingUnavailable(
            f"the Prefect server at {url} refused the run (HTTP {status}). Check that "
            "PREFECT_API_URL ends in /api, and PREFECT_API_AUTH_STRING or PREFECT_API_KEY."
        ) from None
    except httpx.HTTPError as error:
        # On the way out Prefect would try each unsent event again, for seven seconds apiece.
        atexit.register(os._exit, 1)
        raise TrackingUnavailable(
            f"the Prefect server at {url} cannot be used ({type(error).__name__})."
        ) from None
    finally:
        flush_prefect()
