import os
import zlib
from bisect import bisect_right
from itertools import accumulate

import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import damaged
from ..slide_info import SlideInfo
from .files import OpenFile, open_file
from .manifests import Manifest, files_with_role
from .source import StoredTile

_WIDTHS = {
    "tileIndex": 8,
    "tileSpan": 4,
    "part": 4,
    "offset": 8,
    "length": 4,
    "checksum": 8,
}


class TileFiles:
    """One generation of a slide's tiles.

    The index is read in place, a value at a time. Loading it would cost as much as ten
    tiles, at nearly every patch of a cohort whose indexes don't all fit in memory.
    """

    def __init__(self, store: str, manifest: Manifest, slide: SlideInfo) -> None:
        self._slide = slide
        self._index = os.path.join(store, files_with_role(manifest, "index")[0]["key"])
        self._parts = [
            os.path.join(store, f["key"]) for f in files_with_role(manifest, "tiles")
        ]
        self._level_starts = [
            0,
            *accumulate(level.tile_count for level in slide.levels),
        ]
        self._group_starts = [0]
        # For each row group, where each column's values start.
        self._columns: list[dict[str, int]] = []
        try:
            with open(self._index, "rb") as file:
                self._locate_columns(pq.read_metadata(file))
        except (FileNotFoundError, PermissionError):
            raise
        except (pa.ArrowException, OSError, ValueError, IndexError) as error:
            raise damaged(self._index, "its footer is unreadable") from error
        if self._group_starts[-1] != self._level_starts[-1]:
            raise damaged(self._index, "its footer miscounts the tiles")

    def _locate_columns(self, footer: pq.FileMetaData) -> None:
        names = footer.schema.names
        for group in map(footer.row_group, range(footer.num_row_groups)):
            starts = {}
            for name, width in _WIDTHS.items():
                chunk = group.column(names.index(name))
                end = chunk.data_page_offset + chunk.total_compressed_size
                starts[name] = end - width * group.num_rows
                if starts[name] < 0:
                    raise ValueError(f"{name} starts before the file does")
            self._columns.append(starts)
            self._group_starts.append(self._group_starts[-1] + group.num_rows)

    def read(self, level: int, tile_indexes: list[int]) -> list[StoredTile]:
        index = open_file(self._index)
        rows = [self._row_covering(index, level, key) for key in tile_indexes]
        tiles = {row: self._tile(index, row) for row in set(rows)}
        return [tiles[row] for row in rows]

    def _value(self, index: OpenFile, name: str, row: int) -> int:
        group = bisect_right(self._group_starts, row) - 1
        width = _WIDTHS[name]
        offset = self._columns[group][name] + width * (row - self._group_starts[group])
        return int.from_bytes(index.read(offset, width), "little")

    def _row_covering(self, index: OpenFile, level: int, key: int) -> int:
        first, end = self._level_starts[level : level + 2]
        if self._slide.adaptive:
            after = bisect_right(
                range(end),
                key,
                first,
                key=lambda row: self._value(index, "tileIndex", row),
            )
            row = max(first, after - 1)
            cells = self._checked_cells(index, row, range(first, end))
        else:
            geometry = self._slide.levels[level]
            columns = -(-geometry.width // geometry.cell_width)
            row, cells = (
                first + _cells_before(key - 1, columns, (end - first) // columns),
                1,
            )
        if not 0 <= key - self._value(index, "tileIndex", row) < cells:
            raise damaged(self._index, f"it lacks tile {key} of level {level}")
        return row

    def _checked_cells(self, index: OpenFile, row: int, level_rows: range) -> int:
        """No checksum covers a tile's place, but a flipped bit can't leave it an
        aligned square that is clear of its neighbours."""

        def keys_of(row: int) -> tuple[int, int]:
            start = self._value(index, "tileIndex", row)
            return start, start + self._value(index, "tileSpan", row) ** 2

        start, end = keys_of(row)
        cells = end - start
        if (
            cells.bit_count() != 1
            or (start - 1) % cells
            or (row - 1 in level_rows and keys_of(row - 1)[1] > start)
            or (row + 1 in level_rows and keys_of(row + 1)[0] < end)
        ):
            raise damaged(self._index, f"the tile of row {row} is out of place")
        return cells

    def _tile(self, index: OpenFile, row: int) -> StoredTile:
        part = self._value(index, "part", row)
        offset = self._value(index, "offset", row)
        length = self._value(index, "length", row)
        if part >= len(self._parts) or offset >= 2**62 or length >= 2**31:
            raise damaged(self._index, f"row {row} points to no tile")
        data = open_file(self._parts[part]).read(offset, length)
        if zlib.crc32(data) != self._value(index, "checksum", row):
            raise damaged(f"The tile at byte {offset:,} of {self._parts[part]}")
        return StoredTile(
            self._value(index, "tileSpan", row) if self._slide.adaptive else 1, data
        )


def _cells_before(code: int, columns: int, rows: int) -> int:
    """How many cells of a grid precede the one with this Morton code."""
    count = 0
    top_bit = (code.bit_length() - 1) // 2
    columns, rows = min(columns, 2 << max(top_bit, 0)), min(rows, 2 << max(top_bit, 0))
    for bit in range(top_bit, -1, -1):
        side = 1 << bit
        left = min(side, columns)
        top = min(side, rows)
        if code >> 2 * bit & 2:
            count += top * columns
            rows -= side
        else:
            rows = top
        if code >> 2 * bit & 1:
            count += left * rows
            columns -= side
        else:
            columns = left
    return count
