"""Manifests and their names, as docs/format.md defines them."""

import errno
import json
import os
import re
import unicodedata
import zlib
from collections.abc import Iterator
from typing import Any

from ..errors import NotFoundError, damaged

Manifest = dict[str, Any]

_SPECIAL = re.compile(r"""["#%'*/:=?\\{\[\]^ <>|\x00-\x1f]|\.\Z""")


def file_name_of(name: str) -> str:
    folded = unicodedata.normalize("NFC", name).lower()
    return "id=" + _SPECIAL.sub(lambda found: f"%{ord(found[0]):02X}", folded)


def read_manifest(path: str) -> Manifest:
    with open(path, "rb") as file:
        first, _, rest = file.read().partition(b"\n")
    if first != b'{"checksum": %d,' % zlib.crc32(rest):
        raise damaged(f"The manifest {path}")
    manifest: Manifest = json.loads(b"{" + rest)
    return manifest


def files_with_role(manifest: Manifest, role: str) -> list[dict[str, Any]]:
    return [file for file in manifest["files"] if file["role"] == role]


def read_whole(store: str, entry: dict[str, Any]) -> bytes:
    path = os.path.join(store, entry["key"])
    with open(path, "rb") as file:
        data = file.read()
    if zlib.crc32(data) != entry["checksum"]:
        raise damaged(path)
    return data


def manifest_of(store: str, item_id: str, kind: str, noun: str) -> Manifest:
    name = f"{file_name_of(item_id)}.json"
    advice = "`tilehouse ls` lists the ids."
    try:
        manifest = read_manifest(os.path.join(store, "manifests/items", name))
        if manifest["kind"] == kind:
            if manifest["id"] == item_id:
                return manifest
            advice = f'Did you mean "{manifest["id"]}"?'
    except OSError as error:
        if error.errno not in (errno.ENOENT, errno.ENAMETOOLONG):
            raise
    raise NotFoundError(f'There is no {noun} "{item_id}". {advice}')


def all_manifests(store: str, kind: str) -> Iterator[Manifest]:
    folder = os.path.join(store, "manifests/items")
    for name in os.listdir(folder) if os.path.isdir(folder) else []:
        if not name.endswith(".json"):
            continue
        try:
            manifest = read_manifest(os.path.join(folder, name))
        except FileNotFoundError:
            continue
        if manifest["kind"] == kind:
            yield manifest
