"""Reads a slide's share of a feature set straight from a store's files."""

import os
import zlib
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ..errors import NotFoundError, damaged
from ..sources.manifests import (
    Manifest,
    file_name_of,
    files_with_role,
    read_manifest,
    read_whole,
)
from .rows import Features, Rect, positions_of

_CELL_BITS = 26


def find_share(store: str, name: str, file_id: str) -> Manifest | None:
    folder = os.path.join(store, "manifests", "features", file_name_of(name))
    try:
        share = read_manifest(os.path.join(folder, f"{file_name_of(file_id)}.json"))
    except FileNotFoundError:
        return None
    return share if share["id"] == file_id else None


def read_share(
    store: str, name: str, file_id: str, bbox: Rect | None, *, vectors: bool = True
) -> Features:
    """Starts again if a writer takes the files away meanwhile."""
    lost = None
    while share := find_share(store, name, file_id):
        try:
            return _read(
                store, share, bbox, share["details"]["dimension"] if vectors else 0
            )
        except FileNotFoundError as error:
            if share["generation"] == lost:
                raise damaged(store, f"{error.filename} is missing") from None
            lost = share["generation"]
    raise NotFoundError(
        f'Feature set "{name}" has nothing for slide "{file_id}". Its `slides()` lists them.'
    )


def _read(store: str, share: Manifest, bbox: Rect | None, dimension: int) -> Features:
    positions = [np.empty((0, 4), np.int64)]
    vectors = [np.empty((0, dimension), np.float32)]
    for index, part in zip(
        files_with_role(share, "positions"), files_with_role(share, "vectors")
    ):
        table = pq.ParquetFile(pa.BufferReader(read_whole(store, index))).read(
            use_threads=False
        )
        places = positions_of(table)
        wanted = slice(None) if bbox is None else _overlapping(places, bbox)
        offsets, checksums = (
            table[name].to_numpy()[wanted] for name in ("offset", "checksum")
        )
        positions.append(places[wanted])
        vectors.append(
            _vectors(os.path.join(store, part["key"]), offsets, checksums, dimension)
        )
    if len(positions) <= 2:
        return Features(positions[-1], vectors[-1])
    joined = np.concatenate(positions)
    order = _z_order(joined, share["details"]["cell"])
    return Features(joined[order], np.concatenate(vectors)[order])


def _overlapping(places: NDArray[np.int64], bbox: Rect) -> NDArray[np.intp]:
    """A patch of unknown size counts as its corner."""
    corners, ends = places[:, :2], places[:, :2] + np.maximum(places[:, 2:], 1)
    return np.flatnonzero(
        ((corners < np.add(bbox[:2], bbox[2:])) & (ends > bbox[:2])).all(axis=1)
    )


def _vectors(
    path: str, offsets: NDArray[np.int64], checksums: NDArray[np.int64], dimension: int
) -> NDArray[np.float32]:
    vectors = np.empty((len(offsets), dimension), np.float32)
    if vectors.size == 0:
        return vectors
    starts = [0, *(np.flatnonzero(np.diff(offsets) != 4 * dimension) + 1), len(offsets)]
    with open(path, "rb") as file:
        for start, end in pairwise(starts):
            file.seek(offsets[start])
            if file.readinto(vectors[start:end].data) < 4 * dimension * (end - start):
                raise damaged(path, "it is cut short")
    if [zlib.crc32(vector.data) for vector in vectors] != checksums.tolist():
        raise damaged(path)
    return vectors


def _z_order(places: NDArray[np.int64], cell: dict[str, int]) -> NDArray[np.intp]:
    """By the cell under each patch's centre, then row by row."""
    sides = np.array([cell["cellWidth"], cell["cellHeight"]])
    cells = ((2 * places[:, :2] + places[:, 2:]) // (2 * sides)).clip(
        0, 2**_CELL_BITS - 1
    )
    spread = np.zeros_like(cells)
    for bit in range(_CELL_BITS):
        spread |= (cells >> bit & 1) << 2 * bit
    x, y, width, height = places.T
    order: NDArray[np.intp] = np.lexsort(
        (height, width, x, y, spread[:, 0] | spread[:, 1] << 1)
    )
    return order
