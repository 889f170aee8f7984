import time
from collections.abc import Mapping
from typing import Any

from .. import errors
from .server import Server, segment

_LONGEST_POLL_SECONDS = 1.0


def run_job(server: Server, kind: str, params: Mapping[str, Any]) -> dict[str, Any]:
    """The result of a job that makes the item `params["id"]`. Ctrl-C cancels it."""
    # A stale connection's request is sent again, which must not queue a second run.
    server.close()
    job = server.json("POST", "/v1/jobs", {"kind": kind, "params": params})
    path, pause = f"/v1/jobs/{segment(job['id'])}", 0.02
    try:
        while job["status"] in ("queued", "running"):
            time.sleep(pause := min(_LONGEST_POLL_SECONDS, 1.5 * pause))
            job = server.json("GET", path)
    except KeyboardInterrupt:
        server.json("DELETE", f"{path}?keep=true")
        raise
    if job["status"] == "cancelled":
        raise errors.ConflictError(
            f'The run of "{params["id"]}" was cancelled on the server.'
        )
    if job["status"] == "failed":
        name = job["error"]["name"].replace("ClusterError", "UnreachableError")
        failure = getattr(errors, name, errors.StoreError)
        raise failure(job["error"]["message"])
    return dict(job["result"])
