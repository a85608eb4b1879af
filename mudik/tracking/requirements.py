"""The files from which MLflow rebuilds a logged model's environment.

mudik is on no public index, where anyone might take its name. So it is never required by name and
version, but by the place that it was installed from, for which no installer asks an index.
"""

import json
import platform
from functools import cache
from importlib.metadata import distribution, version
from urllib.parse import urlsplit

from mudik.tracking.environment import public_url


@cache
def environment_files() -> dict[str, str]:
    python, origin = platform.python_version(), distribution("mudik").read_text("direct_url.json")
    requirements = [f"mlflow=={version('mlflow')}", own_requirement(origin)]
    virtualenv = {
        "python": python,
        "build_dependencies": ["pip"],
        "dependencies": ["-r requirements.txt"],
    }
    conda = {
        "name": "mudik",
        "channels": ["conda-forge"],
        "dependencies": [f"python={python}", "pip", {"pip": requirements}],
    }
    return {
        "requirements.txt": "\n".join(requirements) + "\n",
        "python_env.yaml": json.dumps(virtualenv, indent=2),  # JSON is YAML.
        "conda.yaml": json.dumps(conda, indent=2),
    }


def own_requirement(direct_url: str | None) -> str:
    """From the installer's record (PEP 610). Without one, it is a wheel in the model's folder,
    which whoever rebuilds the environment has to put there."""
    if not direct_url:
        return f"./mudik-{version('mudik')}-py3-none-any.whl"
    origin = json.loads(direct_url)
    url = origin["url"] if urlsplit(origin["url"]).scheme == "ssh" else public_url(origin["url"])
    if repository := origin.get("vcs_info"):
        url = f"{repository['vcs']}+{url}@{repository['commit_id']}"
    return f"mudik @ {url}"
