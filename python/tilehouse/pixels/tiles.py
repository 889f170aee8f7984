"""Fills areas with their tiles: fetched together, each decoded no further than needed."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..cache import memory
from ..errors import StoreError
from ..slide_info import SlideInfo
from ..sources.source import Source, StoredTile, TileRequest
from .decode import Pixels, decode, decode_into
from .lanczos import Sampling, resample

# Tiles are fetched until they have about this many pixels.
_BATCH_PIXELS = 2**24

_SPREAD = [int(f"{byte:b}", 4) for byte in range(256)]

# A revision, a level, a column and a row.
_Cell = tuple[str, int, int, int]


class Area(NamedTuple):
    """Whole pixels inside a level, to be copied to `out`, or scaled to it."""

    slide: SlideInfo
    level: int
    x: int
    y: int
    width: int
    height: int
    out: Pixels
    scaling: tuple[Sampling, Sampling] | None = None


class _Decoded(NamedTuple):
    span: int
    # Perhaps only the upper rows.
    pixels: Pixels


def tile_index(column: int, row: int) -> int:
    code = shift = 0
    while column or row:
        code |= (_SPREAD[column & 255] | _SPREAD[row & 255] << 1) << shift
        column, row, shift = column >> 8, row >> 8, shift + 16
    return code + 1


def fill(source: Source, areas: Iterable[Area]) -> None:
    for batch in _batches(areas):
        tiles = _gather(source, batch)
        for area, cells in batch:
            try:
                if area.scaling:
                    pixels = np.empty((area.height, area.width, 3), np.uint8)
                    _paste(area, cells, tiles, pixels)
                    resample(pixels, *area.scaling, area.out)
                else:
                    _paste(area, cells, tiles, area.out)
            except (ValueError, OSError) as error:
                raise StoreError(
                    f'A tile near {area.x}, {area.y} of level {area.level} of "{area.slide.file_id}" '
                    f"is unreadable: {error}. It was so in the source file; "
                    "ingest a sound copy with --replace."
                ) from error


def _batches(areas: Iterable[Area]) -> Iterator[list[tuple[Area, list[_Cell]]]]:
    batch, pixels = [], 0
    for area in areas:
        level = area.slide.levels[area.level]
        width, height = level.cell_width, level.cell_height
        cells = [
            (area.slide.revision, area.level, column, row)
            for row in range(area.y // height, (area.y + area.height - 1) // height + 1)
            for column in range(area.x // width, (area.x + area.width - 1) // width + 1)
        ]
        batch.append((area, cells))
        pixels += len(cells) * width * height
        if pixels >= _BATCH_PIXELS:
            yield batch
            batch, pixels = [], 0
    if batch:
        yield batch


def _corner(cell: _Cell, span: int) -> _Cell:
    return cell if span == 1 else (cell[0], cell[1], cell[2] & -span, cell[3] & -span)


def _rows_needed(area: Area, cell: _Cell, span: int) -> int:
    height = area.slide.levels[area.level].cell_height
    return min(span * height, area.y + area.height - (cell[3] & -span) * height)


def _cached(area: Area, cell: _Cell) -> _Decoded | None:
    tile: _Decoded | None = memory.get(cell)
    span = 1
    while tile is None and area.slide.adaptive and span <= max(cell[2:]):
        span *= 2
        tile = memory.get(_corner(cell, span))
        if tile and tile.span < span:
            return None
    return (
        tile
        if tile and len(tile.pixels) >= _rows_needed(area, cell, tile.span)
        else None
    )


def _gather(
    source: Source, batch: list[tuple[Area, list[_Cell]]]
) -> dict[_Cell, _Decoded | StoredTile]:
    tiles: dict[_Cell, _Decoded | StoredTile] = {}
    missing: dict[tuple[str, int], tuple[SlideInfo, dict[_Cell, int]]] = {}
    for area, cells in batch:
        for cell in cells:
            if tile := _cached(area, cell):
                tiles[cell] = tile
            else:
                missing.setdefault(cell[:2], (area.slide, {}))[1][cell] = tile_index(
                    *cell[2:]
                )
    if missing:
        requests = [
            TileRequest(slide, level, list(keys.values()))
            for (_, level), (slide, keys) in missing.items()
        ]
        for (_, keys), stored in zip(missing.values(), source.tiles(requests)):
            tiles.update(zip(keys, stored))
    return tiles


def _paste(
    area: Area,
    cells: list[_Cell],
    tiles: dict[_Cell, _Decoded | StoredTile],
    out: Pixels,
) -> None:
    level = area.slide.levels[area.level]
    pasted = set()
    for cell in cells:
        tile = tiles[cell]
        corner = _corner(cell, tile.span)
        if corner in pasted:
            continue
        pasted.add(corner)
        x, y = (
            corner[2] * level.cell_width - area.x,
            corner[3] * level.cell_height - area.y,
        )
        width, height = tile.span * level.cell_width, tile.span * level.cell_height
        rows = _rows_needed(area, cell, tile.span)
        if isinstance(tile, StoredTile):
            whole = (x, y, width, height) == (0, 0, area.width, area.height)
            if whole and decode_into(tile.data, out):
                return
            tile = _decoded(corner, tile, rows)
        left, top, right = max(0, x), max(0, y), min(area.width, x + width)
        out[top : y + rows, left:right] = tile.pixels[
            top - y : rows, left - x : right - x
        ]


def _decoded(corner: _Cell, stored: StoredTile, rows: int) -> _Decoded:
    tile: _Decoded | None = memory.get(corner)
    if tile is None or len(tile.pixels) < rows:
        # A tile that is wanted a second time will likely be wanted a third.
        tile = _Decoded(stored.span, decode(stored.data, None if tile else rows))
        memory.put(corner, tile, tile.pixels.nbytes + 4096)
    return tile
