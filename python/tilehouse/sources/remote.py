import json
import os
import secrets
import subprocess
import tempfile
import threading
from dataclasses import dataclass, field
from typing import Any

from .command import failure, program
from .server import Server


@dataclass
class _Started:
    child: "subprocess.Popen[bytes]"
    url: str
    token: str = field(repr=False)


# One server for each store, which forked workers share with their parent.
_started: dict[tuple[str, ...], _Started] = {}
_starting = threading.Lock()


class RemoteStore(Server):
    """A store on S3 or HDFS, read through a server on loopback that ends with this process."""

    def __init__(self, store: str, timeout: float) -> None:
        self._store = store
        settings = [
            f"{name}={value}"
            for name, value in sorted(os.environ.items())
            if name.startswith(("AWS_", "HADOOP_", "TILEHOUSE_"))
        ]
        key = (store, *settings)
        with _starting:
            if key not in _started:
                _started[key] = _start(store)
        super().__init__(_started[key].url, timeout, _started[key].token)
        self.location = store

    def __reduce__(self) -> tuple[Any, ...]:
        return RemoteStore, (self._store, self._timeout)


def _start(store: str) -> _Started:
    # Every user of this machine can reach loopback, and see a command's arguments.
    token = secrets.token_urlsafe(32)
    serve = ["serve", "--read-only", "--port=0", "--until-input-ends", "--json"]
    with tempfile.TemporaryFile() as messages:
        child = subprocess.Popen(
            [*program(), f"--store={store}", *serve],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=messages,
            env={
                **os.environ,
                "TILEHOUSE_ERRORS": "json",
                "TILEHOUSE_PRIVATE_TOKEN": token,
            },
            # Ctrl-C in a notebook or a prompt is not meant for the server.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert child.stdout
        text = ""
        for line in child.stdout:
            text += line.decode()
            try:
                return _Started(child, str(json.loads(text)["url"]), token)
            except (ValueError, KeyError):
                continue
        child.communicate()
        messages.seek(0)
        raise failure(
            messages.read().decode(errors="replace").strip(), child.returncode
        )
