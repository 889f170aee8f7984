"""A query's columns, made compact, ordered, and fit for PyTorch's collation."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .permutation import Indices


def plain_column(column: pa.ChunkedArray) -> pa.Array:
    """One array: text as codes into sorted values, and numbers with nulls as floats with NaN, as in pandas."""
    kind, types = column.type, pa.types
    if types.is_dictionary(kind):
        column, kind = column.cast(kind.value_type), kind.value_type
    if types.is_temporal(kind) or types.is_string(kind) or types.is_large_string(kind):
        column = column.cast(pa.string()) if types.is_temporal(kind) else column
        values = pc.unique(column).drop_null().sort()
        return pa.DictionaryArray.from_arrays(
            pc.index_in(column, values).combine_chunks(), values
        )
    if types.is_decimal(kind):
        column = column.cast(pa.float64(), safe=False)
    if column.null_count and (types.is_primitive(column.type) or types.is_null(kind)):
        column = column.cast(pa.float64(), safe=False).fill_null(float("nan"))
    return column.combine_chunks()


def python_values(column: pa.Array) -> list[Any]:
    """Values that PyTorch can batch: it refuses None, and would transpose lists."""
    kind, types = column.type, pa.types
    if types.is_dictionary(kind):
        return list(column.dictionary_decode().fill_null("").to_pylist())
    is_list = (
        types.is_list(kind)
        or types.is_large_list(kind)
        or types.is_fixed_size_list(kind)
    )
    if is_list and types.is_primitive(kind.value_type):
        empty = pa.array([], kind.value_type)
        lists = (item.values if item.is_valid else empty for item in column)
        return [
            values.to_numpy(zero_copy_only=False, writable=True) for values in lists
        ]
    return list(column.to_pylist())


def codes_of(column: pa.Array) -> tuple[Indices, list[Any]]:
    dictionary = None
    if pa.types.is_dictionary(column.type):
        column, dictionary = column.indices, column.dictionary
    values = pc.unique(column).sort()
    codes = pc.index_in(column, values).to_numpy().astype(np.int64)
    return codes, (
        values if dictionary is None else dictionary.take(values)
    ).to_pylist()


def z_order(x: NDArray[Any], y: NDArray[Any]) -> NDArray[np.uint64]:
    """Morton codes of positions, which may be negative."""

    def spread(values: NDArray[Any]) -> NDArray[np.uint64]:
        bits = (values.astype(np.int64) + (1 << 31)).view(np.uint64) & np.uint64(
            0xFFFFFFFF
        )
        for shift in (16, 8, 4, 2, 1):
            bits |= bits << np.uint64(shift)
            bits &= np.uint64((2**64 - 1) // (2**shift + 1))
        return bits

    return spread(x) | (spread(y) << np.uint64(1))


def canonical_order(columns: dict[str, pa.Array]) -> pa.Array:
    """By slide, then along the Z-order curve, so that neighbours are near; then by whatever else tells rows apart.

    Images go by their number.
    """
    keys = [columns["fileID"].indices if "fileID" in columns else columns["imageIndex"]]
    if all(
        name in columns and pa.types.is_primitive(columns[name].type) for name in "xy"
    ):
        keys.append(
            pa.array(
                z_order(*(np.nan_to_num(columns[name].to_numpy()) for name in "xy"))
            )
        )
    order = _sort(keys)
    tied = np.ones(max(len(order) - 1, 0), bool)
    for key in keys:
        tied &= np.diff(key.to_numpy()[order]) == 0
    return (
        _sort(keys + [_sortable(column) for column in columns.values()])
        if tied.any()
        else order
    )


def _sortable(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        return column.indices
    if pa.types.is_nested(column.type):
        return pa.array(
            (repr(item.as_py()) for item in column), pa.large_string(), size=len(column)
        )
    return column


def _sort(keys: list[pa.Array]) -> pa.Array:
    batch = pa.record_batch(keys, names=[str(place) for place in range(len(keys))])
    return pc.sort_indices(batch, [(name, "ascending") for name in batch.schema.names])
