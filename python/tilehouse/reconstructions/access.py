"""A store's reconstructions, reached through a server's routes, or through its files and the command."""

import json
import os
from collections.abc import Mapping, Sequence
from http.client import IncompleteRead
from typing import Any, Protocol
from urllib.parse import urlencode

from numpy.lib import format as npy
from numpy.typing import NDArray

from .. import errors
from ..sources.command import flags_of, option_text, run_command
from ..sources.jobs import run_job
from ..sources.manifests import all_manifests
from ..sources.server import Server, segment
from ..sources.source import Source
from .stored import Info, describe, read_box, reconstruction_manifest, replaced

Options = Mapping[str, Any]


class Access(Protocol):
    def all(self) -> list[Info]: ...

    def info(self, recon_id: str) -> Info: ...

    def read(self, info: Info, name: str, box: Sequence[range]) -> NDArray[Any]:
        """Raises ConflictError unless `info` is still current."""

    def run(self, modality: str, inputs: list[str], options: Options) -> Info:
        """The result, or for a batch its report, which has `failures`."""

    def store(self, path: str, options: Options) -> Info: ...


def reconstructions_of(source: Source) -> Access:
    return _Served(source) if isinstance(source, Server) else _Stored(source.location)


def _path(recon_id: str) -> str:
    return f"/v1/reconstructions/{segment(recon_id)}"


class _Served:
    def __init__(self, server: Server) -> None:
        self._server = server

    def all(self) -> list[Info]:
        return list(self._server.json("GET", "/v1/reconstructions"))

    def info(self, recon_id: str) -> Info:
        return dict(self._server.json("GET", _path(recon_id)))

    def _check(self, info: Info) -> None:
        if self.info(info["id"])["generation"] != info["generation"]:
            raise replaced(info["id"]) from None

    def read(self, info: Info, name: str, box: Sequence[range]) -> NDArray[Any]:
        query = {
            "array": name,
            "step": option_text(
                [wanted.step if len(wanted) > 1 else 1 for wanted in box]
            ),
            **{axis: f"{r[0]}:{r[-1] + 1}" for axis, r in zip("xyz", reversed(box))},
        }
        path = f"{_path(info['id'])}/array?{urlencode(query)}"
        try:
            with self._server.request("GET", path) as response:
                tag = response.headers.get("ETag", "")
                try:
                    values: NDArray[Any] = npy.read_array(response)
                except ValueError as error:
                    raise IncompleteRead(b"") from error
        except errors.TilehouseError:
            self._check(info)
            raise
        # A proxy may have dropped the tag, which names the generation.
        if info["generation"] not in tag:
            self._check(info)
        return values

    def run(self, modality: str, inputs: list[str], options: Options) -> Info:
        params = dict(options) | ({"inputs": inputs} if inputs else {})
        result = run_job(self._server, modality, params)
        return dict(result.get("reconstruction", result))

    def store(self, path: str, options: Options) -> Info:
        query = {
            name: option_text(value) for name, value in options.items() if name != "id"
        }
        address = f"{_path(options['id'])}?{urlencode(query)}"
        self._server.close()
        with (
            open(path, "rb") as file,
            self._server.request(
                "PUT", address, file, content_type="application/octet-stream"
            ) as response,
        ):
            return dict(json.load(response))


class _Stored:
    def __init__(self, store: str) -> None:
        self._store = store

    def all(self) -> list[Info]:
        return sorted(
            map(describe, all_manifests(self._store, "reconstruction")),
            key=lambda info: info["id"],
        )

    def info(self, recon_id: str) -> Info:
        return describe(reconstruction_manifest(self._store, recon_id))

    def read(self, info: Info, name: str, box: Sequence[range]) -> NDArray[Any]:
        manifest = reconstruction_manifest(self._store, info["id"])
        if manifest["generation"] != info["generation"]:
            raise replaced(info["id"])
        return read_box(self._store, manifest, name, box)

    def run(self, modality: str, inputs: list[str], options: Options) -> Info:
        flags = flags_of(options)
        paths = [os.path.abspath(os.path.expanduser(path)) for path in inputs]
        printed = b""
        try:
            with run_command(
                self._store, ["--json", "recon", modality, *flags, *paths]
            ) as output:
                printed = output.read()
        except errors.TilehouseError:
            # A batch reports its bad scans, and exits with 1.
            if not printed or not json.loads(printed).get("reconstructions"):
                raise
        report = json.loads(printed)
        if "reconstructions" not in report:
            return self.info(options["id"])
        count, failed = len(report.pop("reconstructions")), len(report["failures"])
        return dict(report, count=count, failed=failed)

    def store(self, path: str, options: Options) -> Info:
        return self.run("import", [path], options)
