"""Runs on an executor: starts the Node worker, and hands it tickets."""

import json
import os
import shutil
import signal
import socket
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

SCRIPT = "dist/src/cluster/executor.js"
ANSWER = b"tilehouse "

#: Empty if the command has heard how the task went; else `crash` or `error`. See `Verdict` in src/cluster.
Verdict = dict[str, str]


class AttemptError(Exception):
    """The attempt failed through no fault of its input, so Spark is to try again."""


@dataclass(frozen=True)
class Installation:
    """Where executors find Node and the npm package."""

    node: str
    home: str


class Worker:
    """A Node process, which ends when this one does. Raises FileNotFoundError if the machine lacks a part."""

    def __init__(
        self, installation: Installation, environment: Mapping[str, str] | None = None
    ) -> None:
        host = socket.gethostname()
        node = shutil.which(installation.node) or shutil.which("node")
        script = os.path.join(installation.home, SCRIPT)
        if not node:
            raise FileNotFoundError(
                f"{host} has no Node at {installation.node}. Install it, or name it in spark.tilehouse.node."
            )
        if not os.path.exists(script):
            raise FileNotFoundError(
                f"{host} has no Tilehouse at {installation.home}. Install it there, or name its folder in "
                "spark.tilehouse.home."
            )
        self.process = subprocess.Popen(
            [node, script],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **(environment or {})},
        )

    def attempt(self, ticket: Mapping[str, Any]) -> Verdict:
        process, host = self.process, socket.gethostname()
        assert process.stdin is not None
        assert process.stdout is not None
        os.write(process.stdin.fileno(), json.dumps(ticket).encode() + b"\n")
        for line in process.stdout:
            # Native libraries print too.
            _, found, answer = line.partition(ANSWER + b"{")
            if not found:
                continue
            if cause := json.loads(b"{" + answer).get("retry"):
                raise AttemptError(cause)
            return {}
        code = process.wait()
        if code < 0 and code == -signal.SIGKILL:  # Windows has neither.
            raise AttemptError(
                f"the worker on {host} was killed, perhaps for want of memory."
            )
        if code < 0:
            return {"crash": signal.Signals(-code).name}
        return {
            "error": f"The worker on {host} ended with exit code {code}. Its executor's stderr says why."
        }

    def close(self) -> None:
        self.process.communicate()


#: Spark keeps its Python process between tasks, and so this.
_kept: Worker | None = None


def attempt(installation: Installation, ticket: Mapping[str, Any]) -> Verdict:
    global _kept
    if _kept is None or _kept.process.poll() is not None:
        try:
            _kept = Worker(installation)
        except FileNotFoundError as error:
            return {"error": str(error)}
    return _kept.attempt(ticket)
