"""Manifests and their names, as docs/format.md defines them."""

import json
import os
import re
import unicodedata
import zlib
from typing import Any

from ..errors import damaged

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
