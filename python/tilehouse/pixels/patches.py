"""Which pixels of which level make a patch. The rules are those of the server's `region`."""

import math
import operator
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..errors import UsageError
from ..slide_info import SlideInfo
from .decode import Pixels
from .lanczos import Sampling, reach
from .tiles import Area

Size = int | tuple[int, int]

_DOWNSAMPLE_TOLERANCE = 0.02
_UNSEEN_DRIFT_PIXELS = 0.25
# About how many pixels a side are read at a time.
_PIECE_SIDE = 2048


class Patch(NamedTuple):
    """A place in level-0 pixels.

    Its scale is `mpp` if that is given, else that which fits `width` and `height` to the
    output, else level 0's. With `revision`, no other revision of the slide will do.
    """

    file_id: str
    x: int
    y: int
    width: int | None = None
    height: int | None = None
    mpp: float | None = None
    revision: str | None = None


def whole(name: str, value: Any, least: float = -math.inf) -> int:
    try:
        number = int(value) if isinstance(value, float) and value % 1 == 0 else value
        if operator.index(number) >= least:
            return operator.index(number)
    except TypeError:
        pass
    limit = "" if least == -math.inf else f" of at least {least}"
    raise UsageError(f"{name} must be a whole number{limit}, not {value!r}.")


def shape_of(size: Size) -> tuple[int, int, int]:
    width, height = size if isinstance(size, tuple | list) else (size, size)
    return whole("size", height, 1), whole("size", width, 1), 3


def nearest(position: float) -> int:
    """Halves go up, as on the server."""
    return math.floor(position + 0.5)


def patch_areas(slide: SlideInfo, patch: Patch, out: Pixels) -> Iterator[Area]:
    x, y = whole("x", patch.x), whole("y", patch.y)
    height, width, _ = out.shape
    if patch.mpp is not None:
        across = down = _downsample_for(slide, patch.mpp)
    else:
        across = 1 if patch.width is None else whole("width", patch.width, 1) / width
        down = (
            across
            if patch.height is None
            else whole("height", patch.height, 1) / height
        )
    limit = min(across, down) * (1 + _DOWNSAMPLE_TOLERANCE)
    number = len(slide.levels) - 1
    while number and slide.levels[number].downsample > limit:
        number -= 1
    downsample = slide.levels[number].downsample
    drift = max(abs(1 - downsample / across), abs(1 - downsample / down)) * max(
        width, height
    )
    if drift <= _UNSEEN_DRIFT_PIXELS:
        return level_areas(slide, number, x, y, out)
    columns = Sampling(x / downsample, across / downsample, width)
    rows = Sampling(y / downsample, down / downsample, height)
    return _scaled_areas(slide, number, columns, rows, out)


def _downsample_for(slide: SlideInfo, mpp: float) -> float:
    if not 1e-6 <= mpp <= 1e9:
        raise UsageError(f"mpp must be a number of microns, such as 0.5, not {mpp}.")
    if not slide.mpp:
        raise UsageError(
            f'Slide "{slide.file_id}" has no scale, so mpp can\'t be used. '
            "Ask for a level instead, or ingest it again with --replace and --mpp."
        )
    return float(mpp) / slide.mpp


def level_areas(
    slide: SlideInfo, number: int, x: int, y: int, out: Pixels
) -> Iterator[Area]:
    """Unscaled pixels, from the level's nearest to the level-0 point. Paints what is outside."""
    level = slide.level(number)
    x, y = nearest(x / level.downsample), nearest(y / level.downsample)
    height, width, _ = out.shape
    if x < 0 or y < 0 or x + width > level.width or y + height > level.height:
        out[:] = slide.background
    for top, bottom in _pieces(
        max(0, y), min(level.height, y + height), level.cell_height
    ):
        for left, right in _pieces(
            max(0, x), min(level.width, x + width), level.cell_width
        ):
            piece = out[top - y : bottom - y, left - x : right - x]
            yield Area(slide, number, left, top, right - left, bottom - top, piece)


def _pieces(start: int, end: int, cell: int) -> Iterator[tuple[int, int]]:
    """Cut between cells, so that no tile is decoded twice."""
    while start < end:
        stop = min(end, (start // cell + max(1, _PIECE_SIDE // cell)) * cell)
        yield start, stop
        start = stop


def _scaled_areas(
    slide: SlideInfo, number: int, columns: Sampling, rows: Sampling, out: Pixels
) -> Iterator[Area]:
    level = slide.levels[number]
    across, down = _runs(columns, level.width), _runs(rows, level.height)
    inside = [sum(run.sampling.outputs for run in runs) for runs in (down, across)]
    if inside != [rows.outputs, columns.outputs]:
        out[:] = slide.background
    for row in down:
        for column in across:
            place = column.first, row.first, column.length, row.length
            piece = out[row.outputs, column.outputs]
            yield Area(slide, number, *place, piece, (column.sampling, row.sampling))


class _Run(NamedTuple):
    outputs: slice
    first: int
    length: int
    sampling: Sampling


def _runs(axis: Sampling, size: int) -> list[_Run]:
    """The outputs whose centres lie in the level, in pieces, each with the pixels it needs."""
    start, step, outputs = axis
    begin = max(0, math.ceil(-start / step - 0.5))
    end = min(outputs, math.ceil((size - start) / step - 0.5))
    length = math.ceil(_PIECE_SIDE / max(1, step))
    runs = []
    for at in range(begin, end, length):
        count = min(length, end - at)
        first, last = reach(Sampling(start + at * step, step, count), size)
        sampling = Sampling(start - first + at * step, step, count)
        runs.append(_Run(slice(at, at + count), first, last - first, sampling))
    return runs
