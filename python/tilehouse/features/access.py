"""One feature set, reached through a server's routes or through a folder and the command."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol
from urllib.parse import urlencode

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..errors import NotFoundError
from ..sources.command import flags_of, run_command
from ..sources.manifests import file_name_of, read_manifest
from ..sources.server import ARROW, Server, segment
from ..sources.source import Source, to_json
from .rows import Features, Rect, from_table, positions_of, to_arrow_stream
from .stored import find_share, read_share

Json = dict[str, Any]


class Access(Protocol):
    name: str

    def settings(self) -> Json: ...

    def create(self, settings: Mapping[str, Any]) -> None: ...

    def shares(self) -> list[Json]: ...

    def generation(self, file_id: str) -> str | None: ...

    def read(self, file_id: str, bbox: Rect | None, dimension: int) -> Features: ...

    def positions(self, file_id: str) -> NDArray[np.int64]: ...

    def append(self, file_id: str, rows: Features, *, complete: bool) -> None: ...

    def remove(self, file_id: str) -> None: ...

    def search(self, request: Json) -> list[Json]: ...


def access_to(source: Source, name: str) -> Access:
    return (
        _Served(source, name)
        if isinstance(source, Server)
        else _Stored(source.location, name)
    )


@dataclass
class _Served:
    server: Server
    name: str

    @property
    def _path(self) -> str:
        return f"/v1/features/{segment(self.name)}"

    def settings(self) -> Json:
        return dict(self.server.json("GET", f"{self._path}/slides"))

    def create(self, settings: Mapping[str, Any]) -> None:
        self.server.json("PUT", self._path, settings)

    def shares(self) -> list[Json]:
        return list(self.settings()["slides"])

    def generation(self, file_id: str) -> str | None:
        path = f"{self._path}/slides/{segment(file_id)}"
        return str(self.server.json("GET", path)["generation"])

    def read(self, file_id: str, bbox: Rect | None, dimension: int) -> Features:
        query = {"slide": file_id} | (
            {"bbox": ",".join(map(str, bbox))} if bbox else {}
        )
        return from_table(self._table(f"{self._path}?{urlencode(query)}"), dimension)

    def positions(self, file_id: str) -> NDArray[np.int64]:
        query = urlencode({"slide": file_id, "vectors": "false"})
        return positions_of(self._table(f"{self._path}?{query}"))

    def _table(self, path: str) -> pa.Table:
        with self.server.request("GET", path) as response:
            return pa.ipc.open_stream(response.read()).read_all()

    def append(self, file_id: str, rows: Features, *, complete: bool) -> None:
        path = f"{self._path}/slides/{segment(file_id)}"
        path += "?complete=true" if complete else ""
        with self.server.request(
            "POST", path, to_arrow_stream(rows), content_type=ARROW
        ):
            pass

    def remove(self, file_id: str) -> None:
        with self.server.request("DELETE", f"{self._path}/slides/{segment(file_id)}"):
            pass

    def search(self, request: Json) -> list[Json]:
        return list(
            self.server.json("POST", f"{self._path}/search", request)["matches"]
        )


@dataclass
class _Stored:
    store: str
    name: str

    def _run(self, command: str, *arguments: str, stdin: bytes = b"") -> Any:
        words = ["--json", "features", command, f"--set={self.name}", *arguments]
        with run_command(self.store, words, stdin) as output:
            text = output.read()
        return json.loads(text)

    def settings(self) -> Json:
        folder = os.path.join(self.store, "manifests", "feature-sets")
        advice = "`tilehouse features ls` lists the sets."
        try:
            manifest = read_manifest(
                os.path.join(folder, f"{file_name_of(self.name)}.json")
            )
            if manifest["id"] == self.name:
                return dict(manifest["details"])
            advice = f'Did you mean "{manifest["id"]}"?'
        except FileNotFoundError:
            pass
        raise NotFoundError(f'There is no feature set "{self.name}". {advice}')

    def create(self, settings: Mapping[str, Any]) -> None:
        self._run("create", *flags_of(settings))

    def shares(self) -> list[Json]:
        return list(self._run("ls")["slides"])

    def generation(self, file_id: str) -> str | None:
        share = find_share(self.store, self.name, file_id)
        return share["generation"] if share else None

    def read(self, file_id: str, bbox: Rect | None, dimension: int) -> Features:
        return read_share(self.store, self.name, file_id, bbox)

    def positions(self, file_id: str) -> NDArray[np.int64]:
        return read_share(self.store, self.name, file_id, None, vectors=False).positions

    def append(self, file_id: str, rows: Features, *, complete: bool) -> None:
        flags = ["--append", "--complete"] if complete else ["--append"]
        self._run(
            "import", "-", f"--slide={file_id}", *flags, stdin=to_arrow_stream(rows)
        )

    def remove(self, file_id: str) -> None:
        self._run("rm", f"--slide={file_id}")

    def search(self, request: Json) -> list[Json]:
        options, vector = dict(request), b""
        if "like" in options:
            options["like"] = "{fileID},{x},{y}".format(**options["like"])
        else:
            options["vector"], vector = "-", to_json(options["vector"]).encode()
        if "params" in options:
            options["params"] = to_json(options["params"])
        return list(self._run("search", *flags_of(options), stdin=vector)["matches"])
