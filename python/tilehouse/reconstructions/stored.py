"""Chunked arrays read straight from a store's files, as docs/reconstructions.md defines them."""

import os
import zlib
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ..cache import memory
from ..errors import ConflictError, damaged
from ..sources.files import open_file
from ..sources.manifests import Manifest, manifest_of, read_whole

Info = dict[str, Any]

_DESCRIPTION = (
    *("modality", "method", "units", "voxelSize", "origin"),
    *("parameters", "inputs", "errors", "results", "seconds"),
)
_INDEX_ROW_BYTES = 200


def replaced(recon_id: str) -> ConflictError:
    return ConflictError(
        f'"{recon_id}" was replaced after it was opened. Open it again.'
    )


def reconstruction_manifest(store: str, recon_id: str) -> Manifest:
    return manifest_of(store, recon_id, "reconstruction", "reconstruction")


def _records(manifest: Manifest) -> dict[str, Any]:
    details = manifest["details"]
    measured = (details["measurements"] or {}).get("arrays", {})
    arrays: dict[str, Any] = details["arrays"]
    return arrays | {f"measurements/{k}": v for k, v in measured.items()}


def describe(manifest: Manifest) -> Info:
    """What the server's /v1/reconstructions/{id} gives."""
    details = manifest["details"]
    arrays = {}
    for name, record in _records(manifest).items():
        parts = [part for part in record["parts"] if part["minimum"] is not None]
        arrays[name] = {
            **{key: record[key] for key in ("dtype", "shape", "chunkShape")},
            "minimum": min((part["minimum"] for part in parts), default=None),
            "maximum": max((part["maximum"] for part in parts), default=None),
        }
    measurements = details["measurements"]
    return {
        "id": manifest["id"],
        "generation": manifest["generation"],
        **arrays["value"],
        **{key: details[key] for key in _DESCRIPTION},
        "arrays": arrays,
        "measurementsIn": measurements and measurements.get("from", manifest["id"]),
        "storedBytes": sum(file["bytes"] for file in manifest["files"]),
        "createdAt": manifest["committedAt"],
    }


def _chunk_index(cell: Sequence[int]) -> int:
    """1 + the Morton code, with the last axis in the lowest of each three bits."""
    return 1 + sum(
        (at >> bit & 1) << 3 * bit + axis
        for axis, at in enumerate(reversed(cell))
        for bit in range(at.bit_length())
    )


def _locators(store: str, file: dict[str, Any]) -> dict[int, tuple[int, int]]:
    key = "chunk locators", store, file["key"]
    known: dict[int, tuple[int, int]] | None = memory.get(key)
    if known is None:
        reader = pq.ParquetFile(pa.BufferReader(read_whole(store, file)))
        rows = reader.read(use_threads=False).to_pydict()
        known = dict(zip(rows["chunkIndex"], zip(rows["offset"], rows["checksum"])))
        memory.put(key, known, _INDEX_ROW_BYTES * len(known))
    return known


def _pieces(wanted: range, side: int) -> Iterator[tuple[int, slice, slice]]:
    """For each chunk along an axis that holds a wanted index: its number, what to take, and where that goes."""
    done = 0
    while done < len(wanted):
        cell, first = divmod(wanted[done], side)
        count = min(len(wanted) - done, len(range(first, side, wanted.step)))
        taken = slice(first, first + (count - 1) * wanted.step + 1, wanted.step)
        yield cell, taken, slice(done, done + count)
        done += count


def read_box(
    store: str, manifest: Manifest, name: str, box: Sequence[range]
) -> NDArray[Any]:
    """Reads, and checks, only the chunks that hold a value of these rising ranges."""
    record = _records(manifest)[name]
    shape, sides = record["shape"], record["chunkShape"]
    dtype = np.dtype(record["dtype"]).newbyteorder("<")
    files = {file["key"]: file for file in manifest["files"]}
    result = np.empty([len(wanted) for wanted in box], dtype)
    try:
        for pieces in product(*map(_pieces, box, sides)):
            cell, taken, place = zip(*pieces)
            start = cell[0] * sides[0]
            part = next(part for part in record["parts"] if start < part["end"])
            offset, checksum = _locators(store, files[part["index"]])[
                _chunk_index(cell)
            ]
            size = [min(side, n - at * side) for at, side, n in zip(cell, sides, shape)]
            path = os.path.join(store, part["chunks"])
            data = open_file(path).read(offset, int(np.prod(size)) * dtype.itemsize)
            if zlib.crc32(data) != checksum:
                raise damaged(f"The chunk at byte {offset:,} of {path}")
            result[place] = np.frombuffer(data, dtype).reshape(size)[taken]
    except FileNotFoundError as error:
        if (
            reconstruction_manifest(store, manifest["id"])["generation"]
            != manifest["generation"]
        ):
            raise replaced(manifest["id"]) from None
        raise damaged(store, f"{error.filename} is missing") from None
    return result
