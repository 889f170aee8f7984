from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

RECT_COLUMNS = ("x", "y", "width", "height")

Rect = tuple[int, int, int, int]


class Features(NamedTuple):
    """One slide's rows, in Z-order."""

    # x, y, width and height in level-0 pixels, of shape (rows, 4).
    positions: NDArray[np.int64]
    # Of shape (rows, dimension).
    vectors: NDArray[np.float32]


def positions_of(table: pa.Table) -> NDArray[np.int64]:
    """A server gives an unknown size as null, and the stored files give it as 0."""
    columns = [table[name].fill_null(0).to_numpy() for name in RECT_COLUMNS]
    return np.stack(columns, axis=1).astype(np.int64)


def from_table(table: pa.Table, dimension: int) -> Features:
    vectors = np.empty((len(table), dimension), np.float32)
    if vectors.size:
        chunks = [chunk.flatten().to_numpy() for chunk in table["vector"].chunks]
        np.concatenate(chunks, out=vectors.reshape(-1))
    return Features(positions_of(table), vectors)


def to_arrow_stream(rows: Features) -> bytes:
    count, dimension = rows.vectors.shape
    columns: dict[str, Any] = dict(zip(RECT_COLUMNS, rows.positions.T))
    starts = np.arange(count + 1, dtype=np.int32) * dimension
    columns["vector"] = pa.ListArray.from_arrays(starts, rows.vectors.reshape(-1))
    table = pa.table(columns)
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())
