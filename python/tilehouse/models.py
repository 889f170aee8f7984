import json
from typing import Any

from .sources.command import run_command
from .sources.server import Server
from .sources.source import Source


def list_models(source: Source) -> list[dict[str, Any]]:
    if isinstance(source, Server):
        return list(source.json("GET", "/v1/models"))
    with run_command(source.location, ["--json", "models", "ls"]) as output:
        text = output.read()
    return list(json.loads(text))
