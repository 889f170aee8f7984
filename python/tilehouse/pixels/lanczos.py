"""The server's Lanczos-3 filter, as products of small matrices: BLAS is NumPy's fast loop."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cache import memory
from .decode import Pixels

Floats = NDArray[np.float32]

_LOBES = 3
# Outputs that share a matrix. With more, most of its weights are zeros.
_BLOCK = 8
# Past this many multiplications OpenBLAS starts threads, which fight a loader's workers.
_MAX_PRODUCT = 2**18


class Sampling(NamedTuple):
    """A run of outputs on an axis of the source, whose pixel n reaches from n to n + 1."""

    start: float
    step: float
    outputs: int


def reach(run: Sampling, size: int) -> tuple[int, int]:
    """The range of source pixels that the filter reads."""
    radius = _LOBES * max(1, run.step)
    first = math.floor(run.start + run.step / 2 - radius + 0.5)
    end = math.floor(run.start + (run.outputs - 0.5) * run.step + radius + 0.5)
    return max(0, first), min(size, end)


def _blocks(run: Sampling, size: int, channels: int) -> list[tuple[int, Floats]]:
    """For each block of outputs, its first source value and weights, source by output."""
    key = ("filter", run, size, channels)
    blocks: list[tuple[int, Floats]] | None = memory.get(key)
    if blocks is not None:
        return blocks
    scale = max(1, run.step)
    count = -(-run.outputs // _BLOCK)
    outputs = np.minimum(np.arange(count * _BLOCK), run.outputs - 1).reshape(
        count, 1, _BLOCK
    )
    centres = run.start + (outputs + 0.5) * run.step
    taps = min(size, math.ceil((_BLOCK - 1) * run.step + 2 * _LOBES * scale) + 1)
    firsts = np.floor(centres[:, :, :1] - _LOBES * scale + 0.5).clip(0, size - taps)
    angles = (firsts + 0.5 - centres).astype(np.float32)
    angles = (angles + np.arange(taps, dtype=np.float32)[:, None]) * np.float32(
        np.pi / scale
    )
    angles[angles == 0] = 1e-6
    weights = np.sin(angles) * np.sin(angles / _LOBES) / (angles * angles)
    weights *= np.abs(angles) < _LOBES * np.pi
    weights /= weights.sum(axis=1, keepdims=True)
    spread = np.zeros((count, taps * channels, _BLOCK * channels), np.float32)
    for channel in range(channels):
        spread[:, channel::channels, channel::channels] = weights
    blocks = [
        (int(first) * channels, matrix) for first, matrix in zip(firsts.flat, spread)
    ]
    memory.put(key, blocks, spread.nbytes + 256 * count)
    return blocks


def _filter(source: Floats, blocks: list[tuple[int, Floats]], out: Floats) -> None:
    """Filters each row of `source`."""
    taps, width = blocks[0][1].shape
    pieces = -(-len(source) * taps * width // _MAX_PRODUCT)
    height = -(-len(source) // pieces)
    for top in range(0, len(source), height):
        rows, results = source[top : top + height], out[top : top + height]
        for at, (first, weights) in zip(range(0, out.shape[1], width), blocks):
            np.matmul(
                rows[:, first : first + taps], weights, out=results[:, at : at + width]
            )


def resample(source: Pixels, across: Sampling, down: Sampling, out: Pixels) -> None:
    """The centre of every output pixel must lie in the source."""
    height, width, _ = source.shape
    rows, columns = _blocks(down, height, 1), _blocks(across, width, 3)
    short = np.empty((len(rows) * _BLOCK, width * 3), np.float32)
    _filter(source.reshape(height, -1).astype(np.float32).T, rows, short.T)
    result = np.empty((down.outputs, len(columns) * _BLOCK * 3), np.float32)
    _filter(short[: down.outputs], columns, result)
    result += 0.5
    result.clip(0, 255, out=result)
    out[:] = result.reshape(down.outputs, -1, 3)[:, : across.outputs]
