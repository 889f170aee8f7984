"""A store's matrix sets, reached through a server's routes, or through its files and the command."""

import json
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ..cache import memory
from ..errors import StoreError, UsageError
from ..reconstructions.stored import Info, replaced
from ..sources.command import flags_of, run_command
from ..sources.jobs import run_job
from ..sources.manifests import (
    Manifest,
    all_manifests,
    files_with_role,
    manifest_of,
    read_whole,
)
from ..sources.server import Server, segment
from ..sources.source import Source

Bits = NDArray[np.uint8]


class Access(Protocol):
    def all(self) -> list[Info]: ...

    def info(self, set_id: str) -> Info: ...

    def read(self, info: Info, start: int, stop: int) -> Bits:
        """Raises ConflictError unless `info` is still current."""

    def generate(self, options: Mapping[str, Any]) -> Info: ...


def matrices_of(source: Source) -> Access:
    return _Served(source) if isinstance(source, Server) else _Stored(source.location)


class _Served:
    def __init__(self, server: Server) -> None:
        self._server = server

    def all(self) -> list[Info]:
        return list(self._server.json("GET", "/v1/matrices"))

    def info(self, set_id: str) -> Info:
        return dict(self._server.json("GET", f"/v1/matrices/{segment(set_id)}"))

    def _check(self, info: Info) -> None:
        if self.info(info["id"])["generation"] != info["generation"]:
            raise replaced(info["id"]) from None

    def read(self, info: Info, start: int, stop: int) -> Bits:
        path = f"/v1/matrices/{segment(info['id'])}/bits?from={start}&to={stop}"
        try:
            with self._server.request("GET", path) as response:
                tag, body = response.headers.get("ETag", ""), response.read()
        except UsageError:
            self._check(info)
            raise
        # A proxy may have dropped the tag, which names the generation.
        if info["generation"] not in tag:
            self._check(info)
        return np.frombuffer(body, np.uint8).reshape(-1, info["matrixBytes"]).copy()

    def generate(self, options: Mapping[str, Any]) -> Info:
        return dict(run_job(self._server, "matrices", options)["matrixSet"])


class _Stored:
    def __init__(self, store: str) -> None:
        self._store = store

    def _manifest(self, set_id: str) -> Manifest:
        return manifest_of(self._store, set_id, "matrixSet", "matrix set")

    def all(self) -> list[Info]:
        sets = map(_describe, all_manifests(self._store, "matrixSet"))
        return sorted(sets, key=lambda info: info["id"])

    def info(self, set_id: str) -> Info:
        return _describe(self._manifest(set_id))

    def read(self, info: Info, start: int, stop: int) -> Bits:
        manifest = self._manifest(info["id"])
        if manifest["generation"] != info["generation"]:
            raise replaced(info["id"])
        name = "matrix keys", self._store, info["generation"]
        keys = memory.get(name)
        if keys is None:
            file = read_whole(self._store, files_with_role(manifest, "seeds")[0])
            keys = pq.ParquetFile(pa.BufferReader(file)).read()["key"].to_numpy()
            memory.put(name, keys, keys.nbytes)
        bits = np.empty((stop - start, info["matrixBytes"]), np.uint8)
        for index, row in enumerate(bits, start):
            row[:] = _matrix(info, index, int(keys[index]))[: len(row)]
        bits[:, -1] &= (0xFF << (-info["width"] * info["height"] % 8)) & 0xFF
        return bits

    def generate(self, options: Mapping[str, Any]) -> Info:
        rest = dict(options)
        flags = flags_of({"size": f"{rest.pop('width')}x{rest.pop('height')}", **rest})
        with run_command(self._store, ["--json", "matrices", *flags]) as output:
            return dict(json.load(output))


def _describe(manifest: Manifest) -> Info:
    """What the server's /v1/matrices/{id} gives."""
    details = manifest["details"]
    pixels = details["width"] * details["height"]
    return {
        "id": manifest["id"],
        "generation": manifest["generation"],
        **details,
        "rate": details["count"] / pixels,
        "saveRate": details["count"] / details["drawn"],
        "matrixBytes": -(-pixels // 8),
        "storedBytes": sum(file["bytes"] for file in manifest["files"]),
        "createdAt": manifest["committedAt"],
    }


def _matrix(info: Info, index: int, key: int) -> Bits:
    """Packed bits as docs/matrices.md defines them, perhaps with more after them."""
    pixels = info["width"] * info["height"]
    if info["generator"] == "sfc64":
        seeds = np.random.SeedSequence(info["seed"], spawn_key=(index, key))
        words = np.random.SFC64(seeds).random_raw(-(-pixels // 64))
        return np.asarray(words, "<u8").view(np.uint8)
    if info["generator"] != "sylvester":
        raise StoreError(
            f'"{info["id"]}" was made by the generator "{info["generator"]}". Upgrade tilehouse to read it.'
        )
    row = np.ones(1, np.uint8)
    while len(row) < pixels:
        row = np.concatenate([row, row ^ 1 if key & len(row) else row])
    return np.packbits(row)
