"""One revision of an image set, reached through a server's routes or straight from a store's files."""

import os
import zlib
from typing import Any, Protocol

import pyarrow as pa
import pyarrow.parquet as pq

from ..cache import memory
from ..errors import ConflictError, NotFoundError, damaged
from ..sources.files import open_file
from ..sources.manifests import (
    Manifest,
    files_with_role,
    manifest_of,
    read_whole,
)
from ..sources.server import Server, segment
from ..sources.source import Source

_ROWS = pa.schema(
    [
        ("imageIndex", pa.int32()),
        *((n, pa.string()) for n in ("path", "label", "split", "patient", "format")),
        *((n, pa.int32()) for n in ("width", "height", "channels", "bits")),
        ("hash", pa.string()),
        *((n, pa.float64()) for n in ("minimum", "maximum", "mean", "deviation")),
        ("fileBytes", pa.int64()),
    ]
)
_LOCATOR = ["part", "offset", "fileBytes", "checksum"]


class Access(Protocol):
    id: str
    revision: str
    count: int

    def rows(self) -> pa.Table: ...

    def read(self, image_index: int) -> bytes: ...


def images_of(source: Source, set_id: str) -> Access:
    if isinstance(source, Server):
        return _Served(source, set_id)
    return _Stored(source.location, set_id)


def _check_revision(access: Access, revision: str) -> None:
    if revision != access.revision:
        raise ConflictError(
            f'The images of "{access.id}" were replaced after it was opened. Open it, or make the dataset, again.'
        )


class _Served:
    def __init__(self, server: Server, set_id: str) -> None:
        self._server, self._path = server, f"/v1/image-sets/{segment(set_id)}"
        info = server.json("GET", self._path)
        self.id, self.revision, self.count = (
            set_id,
            info["revision"],
            info["imageCount"],
        )

    def _check(self) -> None:
        _check_revision(self, self._server.json("GET", self._path)["revision"])

    def rows(self) -> pa.Table:
        rows = self._server.json("GET", f"{self._path}/images")["images"]
        self._check()
        return pa.Table.from_pylist(rows, _ROWS)

    def read(self, image_index: int) -> bytes:
        path = f"{self._path}/images/{image_index}"
        try:
            with self._server.request("GET", path) as response:
                data, tag = response.read(), response.headers.get("ETag", "")
        except NotFoundError:
            self._check()
            raise
        # A proxy may have dropped the tag, which names the revision.
        if self.revision not in tag:
            self._check()
        return data


class _Stored:
    def __init__(self, store: str, set_id: str) -> None:
        self._store, self.id = store, set_id
        manifest = self._manifest()
        details = manifest["details"]
        self.revision, self.count = details["revision"], details["imageCount"]
        self._parts = [file["key"] for file in files_with_role(manifest, "images")]

    def _manifest(self) -> Manifest:
        return manifest_of(self._store, self.id, "imageSet", "image set")

    def _index(self, columns: list[str]) -> pa.Table:
        """Starts again if a new split takes the file away meanwhile."""
        lost = None
        while True:
            manifest = self._manifest()
            _check_revision(self, manifest["details"]["revision"])
            try:
                data = read_whole(
                    self._store, files_with_role(manifest, "imageIndex")[0]
                )
                return pq.ParquetFile(pa.BufferReader(data)).read(
                    columns, use_threads=False
                )
            except FileNotFoundError as error:
                if manifest["generation"] == lost:
                    raise damaged(self._store, f"{error.filename} is missing") from None
                lost = manifest["generation"]

    def rows(self) -> pa.Table:
        return self._index(_ROWS.names).cast(_ROWS)

    def read(self, image_index: int) -> bytes:
        key = "image locators", self._store, self.id, self.revision
        locators: Any = memory.get(key)
        if locators is None:
            locators = self._index(_LOCATOR)
            memory.put(key, locators, locators.nbytes)
        part, offset, length, checksum = (
            locators[name][image_index].as_py() for name in _LOCATOR
        )
        path = os.path.join(self._store, self._parts[part])
        try:
            data = open_file(path).read(offset, length)
        except FileNotFoundError:
            _check_revision(self, self._manifest()["details"]["revision"])
            raise damaged(self._store, f"{path} is missing") from None
        if zlib.crc32(data) != checksum:
            raise damaged(f'Image {image_index} of "{self.id}", in {path},')
        return data
