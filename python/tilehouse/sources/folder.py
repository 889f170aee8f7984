import errno
import json
import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import IO, TypeVar

from ..cache import memory
from ..errors import NotFoundError, StoreError, damaged, slide_replaced
from ..slide_info import INFO_BYTES, SlideInfo, parse_info
from .command import run_command
from .files import open_files
from .manifests import (
    Manifest,
    file_name_of,
    files_with_role,
    read_manifest,
    read_whole,
)
from .source import Params, StoredTile, TileRequest, to_json
from .tile_files import TileFiles

FORMAT_VERSION = 1

T = TypeVar("T")


@dataclass(slots=True)
class _Generation:
    path: str
    stamp: tuple[int, ...]
    manifest: Manifest
    slide: SlideInfo
    tiles: TileFiles | None = None


def _stamp(path: str) -> tuple[int, ...]:
    status = os.stat(path)
    return status.st_ino, status.st_mtime_ns, status.st_size


class Folder:
    def __init__(self, path: str) -> None:
        self.location = os.path.abspath(os.path.expanduser(path))
        description = os.path.join(self.location, "store.json")
        try:
            with open(description, "rb") as file:
                version = int(json.load(file)["formatVersion"])
        except (FileNotFoundError, NotADirectoryError):
            raise NotFoundError(
                f"There is no store at {path}. Give the folder that `tilehouse ingest` "
                "wrote, or a server's address with its http://."
            ) from None
        except (ValueError, KeyError, TypeError):
            raise damaged(description, "it states no format version") from None
        if version > FORMAT_VERSION:
            raise StoreError(
                f"{path} has format version {version}, and this package reads up to "
                f"{FORMAT_VERSION}. Upgrade the package; the store is untouched."
            )

    def close(self) -> None:
        open_files.clear()

    def sql(self, query: str, params: Params) -> AbstractContextManager[IO[bytes]]:
        # On standard input, since a list of ids soon outgrows a command line.
        body = to_json({"sql": query, "params": params}).encode()
        return run_command(self.location, ["sql", "-", "--format=arrow"], body)

    def slide(self, file_id: str) -> SlideInfo:
        return self._current(file_id).slide

    def tiles(self, requests: Sequence[TileRequest]) -> list[list[StoredTile]]:
        return [self._tiles(request) for request in requests]

    def _tiles(self, request: TileRequest) -> list[StoredTile]:
        def read(current: _Generation) -> list[StoredTile]:
            if current.tiles is None:
                current.tiles = TileFiles(
                    self.location, current.manifest, current.slide
                )
            return current.tiles.read(request.level, request.tile_indexes)

        return self._following(request.slide, read)

    def extra(self, slide: SlideInfo, name: str) -> bytes:
        return self._following(
            slide,
            lambda now: read_whole(
                self.location, files_with_role(now.manifest, name)[0]
            ),
        )

    def _following(self, slide: SlideInfo, read: Callable[[_Generation], T]) -> T:
        """Reads this revision, and again if a conversion takes its files away meanwhile."""
        current = self._current(slide.file_id)
        while current.slide.revision == slide.revision:
            try:
                return read(current)
            except FileNotFoundError as error:
                lost, current = current, self._load(slide.file_id)
                if lost.manifest["generation"] == current.manifest["generation"]:
                    raise damaged(
                        self.location, f"{error.filename} is missing"
                    ) from None
        raise slide_replaced(slide.file_id)

    def _current(self, file_id: str) -> _Generation:
        known: _Generation | None = memory.get(("manifest", self.location, file_id))
        try:
            if known and known.stamp == _stamp(known.path):
                return known
        except FileNotFoundError:
            pass
        return self._load(file_id)

    def _load(self, file_id: str) -> _Generation:
        path = os.path.join(
            self.location, "manifests", "items", f"{file_name_of(file_id)}.json"
        )
        advice = "`tilehouse ls` lists the ids."
        try:
            stamp, manifest = _stamp(path), read_manifest(path)
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.ENAMETOOLONG):
                raise
            raise NotFoundError(f'There is no slide "{file_id}". {advice}') from None
        if manifest["kind"] != "slide":
            raise NotFoundError(f'There is no slide "{file_id}". {advice}')
        if manifest["id"] != file_id:
            raise NotFoundError(
                f'There is no slide "{file_id}". Did you mean "{manifest["id"]}"?'
            )
        details = {"revision": manifest["generation"], **manifest["details"]}
        slide = parse_info(
            file_id, details, {file["role"] for file in manifest["files"]}
        )
        current = _Generation(path, stamp, manifest, slide)
        memory.put(("manifest", self.location, file_id), current, 2 * INFO_BYTES)
        return current
