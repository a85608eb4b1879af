"""Serves the `retrain` and `monitor` deployments, as one process of `mudik up`."""

import asyncio
import hashlib
import tempfile
from datetime import timedelta
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import Flow, get_client
from prefect.client.orchestration import PrefectClient
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import Crashed
from prefect.types.entrypoint import EntrypointType

from mudik.flows.monitor import monitor
from mudik.flows.retrain import retrain
from mudik.operations.config import load_config
from mudik.operations.monitoring import is_owed
from mudik.operations.policy import Schedule, utc_now

_POLL_SECONDS = 5
_SOON = timedelta(minutes=2)


def serve(config: str, home: str, out: str, lang: str, server: str) -> None:
    """On a `shared` server the deployments' name tells this home from any other."""
    name = "mudik"
    if server == "shared":
        name += "-" + hashlib.sha256(home.encode(errors="replace")).hexdigest()[:8]
    parameters = {"config": config, "home": home, "out": out or None, "lang": lang}
    schedule = load_config(Path(config)).policy.schedule
    # The runner's folder would be /tmp/runner_storage, which belongs to the first user to make it.
    scratch = Path(home, "tmp")
    scratch.mkdir(exist_ok=True)
    tempfile.tempdir = str(scratch)
    asyncio.run(_serve(name, parameters, schedule, Path(home)))


async def _serve(name: str, parameters: dict[str, Any], schedule: Schedule, home: Path) -> None:
    # Two at once, so that the monitor can report a retraining that hangs.
    runner = Runner(name, _POLL_SECONDS, prefetch_seconds=0, limit=2, pause_on_shutdown=False)

    async def deploy(flow: Flow[..., None], cron: str) -> UUID:
        deployment = await flow.ato_deployment(
            name,
            schedule=Cron(cron, timezone=schedule.timezone),
            parameters=parameters,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        return await runner.aadd_deployment(deployment)

    ids = [await deploy(retrain, schedule.retrain), await deploy(monitor, schedule.monitor)]
    now = utc_now()
    async with get_client() as client:
        await _clear_backlog(client, ids)
        if is_owed(home, schedule, now) and schedule.retraining_after(now) > now + _SOON:
            await client.create_flow_run_from_deployment(ids[0], tags=["catch-up"])
    await runner.start()


async def _clear_backlog(client: PrefectClient, deployments: list[UUID]) -> None:
    """One retraining makes up for every run that was missed, and no earlier run is still alive."""
    ours = DeploymentFilter.model_validate({"id": {"any_": deployments}})
    backlog = FlowRunFilter.model_validate(
        {
            "state": {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING", "CANCELLING"]}},
            "expected_start_time": {"before_": utc_now()},
        }
    )
    while runs := await client.read_flow_runs(deployment_filter=ours, flow_run_filter=backlog):
        for run in runs:
            if run.state and run.state.is_scheduled():
                await client.delete_flow_run(run.id)
            else:
                stopped: Any = Crashed(message="`mudik up` stopped while this was running.")
                await client.set_flow_run_state(run.id, stopped, force=True)
