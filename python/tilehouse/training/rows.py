"""A dataset's rows: fixed, in a canonical order, and held outside Python's heap."""

import copy
import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import UsageError
from .columns import canonical_order, codes_of, plain_column, python_values
from .permutation import Indices
from .shared import SharedBytes

_HASHED_ROWS = 1 << 18


class Rows:
    def __init__(self, table: pa.Table, versions: object) -> None:
        """`versions` names the data that the rows point to, and is part of the fingerprint."""
        self.names: list[str] = table.column_names
        columns = {name: plain_column(table[name]) for name in self.names}
        order = canonical_order(columns)
        self._count = len(order)
        self._memory, self._sizes = _share(
            [pa.record_batch({"": columns.pop(n).take(order)}) for n in self.names]
        )
        self._selection: SharedBytes | None = None
        self._opened: dict[str, pa.Array] | None = None
        self.fingerprint = self._digest(versions)

    def __len__(self) -> int:
        return self._count

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_opened": None}

    def column(self, name: str, indices: Indices | None = None) -> pa.Array:
        if name not in self.names:
            raise UsageError(
                f'The query has no column "{name}". It has {", ".join(self.names)}.'
            )
        if self._opened is None:
            buffer, ends = (
                pa.py_buffer(self._memory.view()),
                np.cumsum(self._sizes).tolist(),
            )
            self._opened = {
                name: pa.ipc.open_stream(buffer.slice(end - size, size))
                .read_next_batch()
                .column(0)
                for name, size, end in zip(self.names, self._sizes, ends, strict=True)
            }
        stored = self._stored_at(indices)
        return self._opened[name] if stored is None else self._opened[name].take(stored)

    def _stored_at(self, indices: Indices | None) -> Indices | None:
        if self._selection is None:
            return indices
        selection = self._selection.array(np.int64)
        return selection if indices is None else selection[indices]

    def records(self, indices: Indices) -> list[dict[str, Any]]:
        columns = [python_values(self.column(name, indices)) for name in self.names]
        return [
            dict(zip(self.names, values, strict=True))
            for values in zip(*columns, strict=True)
        ]

    def table(self) -> pa.Table:
        return pa.table({name: self.column(name) for name in self.names})

    def codes(self, name: str, purpose: str) -> tuple[Indices, list[Any]]:
        """For each row its place among the column's distinct values, and those values, sorted."""
        column = self.column(name)
        missing = pc.is_null(column, nan_is_null=True)
        if missing.true_count:
            key = next(n for n in ("fileID", "path", "imageIndex") if n in self.names)
            first = self.column(key)[pc.index(missing, True).as_py()].as_py()
            raise UsageError(
                f'"{name}" is needed {purpose}, but is null in {missing.true_count:,} of {len(self):,} rows, first '
                f'for {first}. Fill it in, or add WHERE "{name}" IS NOT NULL.'
            )
        if pa.types.is_nested(column.type):
            raise UsageError(
                f'"{name}" is needed {purpose}, but holds lists or structures. Use a plain column.'
            )
        return codes_of(column)

    def subset(self, indices: Indices) -> "Rows":
        """These rows only. It costs eight bytes a row, since the columns stay shared."""
        stored = np.asarray(self._stored_at(indices), np.int64)
        part = copy.copy(self)
        part._selection, part._count = SharedBytes.holding(stored), len(stored)
        part.fingerprint = hashlib.sha256(
            self.fingerprint.encode() + part._selection.view()
        ).hexdigest()[:16]
        return part

    def _digest(self, versions: object) -> str:
        """Of the values, not the buffers, whose padding and null slots hold anything."""
        digest = hashlib.sha256(repr((self.names, len(self), versions)).encode())
        for name in self.names:
            column = self.column(name)
            parts = (
                [column.dictionary, column.indices]
                if pa.types.is_dictionary(column.type)
                else [column]
            )
            for part in parts:
                for start in range(0, len(part), _HASHED_ROWS):
                    piece = part.slice(start, _HASHED_ROWS)
                    if pa.types.is_primitive(piece.type):
                        digest.update(piece.to_numpy(zero_copy_only=False).tobytes())
                    else:
                        digest.update(repr(piece.to_pylist()).encode())
        return digest.hexdigest()[:16]


def _share(batches: Sequence[pa.RecordBatch]) -> tuple[SharedBytes, list[int]]:
    def write(sink: pa.NativeFile) -> list[int]:
        sizes = []
        for batch in batches:
            start = sink.tell()
            with pa.ipc.new_stream(sink, batch.schema) as writer:
                writer.write_batch(batch)
            sizes.append(sink.tell() - start)
        return sizes

    memory = SharedBytes(sum(write(pa.MockOutputStream())))
    return memory, write(pa.FixedSizeBufferWriter(pa.py_buffer(memory.view())))
