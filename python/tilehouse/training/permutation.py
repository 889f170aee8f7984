"""Seeded permutations that are computed place by place.

They need no memory however many rows there are, and, unlike NumPy's generators, promise the same order in every
version, which a checkpoint relies on.
"""

import hashlib

import numpy as np
from numpy.typing import ArrayLike, NDArray

Indices = NDArray[np.int64]

_ROUNDS = 8


def key_of(*parts: object) -> int:
    """A 63-bit key that depends only on the text of `parts`."""
    digest = hashlib.blake2b(
        "\0".join(map(str, parts)).encode(), digest_size=8
    ).digest()
    return int.from_bytes(digest, "little") >> 1


def _mix(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The finaliser of SplitMix64."""
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))


def _spread(values: ArrayLike, like: Indices) -> NDArray[np.uint64]:
    return np.broadcast_to(np.asarray(values), like.shape).astype(np.uint64)


def permute(places: Indices, count: ArrayLike, key: ArrayLike) -> Indices:
    """What stands at `places` in the shuffle of `range(count)` that `key` names. Both may differ by place.

    A Feistel network permutes the next power of four, and is applied again to whatever falls outside.
    """
    counts, keys = _spread(count, places), _mix(_spread(key, places))
    half_bits = np.maximum(2, (np.frexp(counts.astype(np.float64))[1] + 1) // 2).astype(
        np.uint64
    )
    values = places.astype(np.uint64)
    pending = np.arange(len(places))
    while len(pending):
        bits, salt = half_bits[pending], keys[pending]
        mask = (np.uint64(1) << bits) - np.uint64(1)
        left, right = values[pending] >> bits, values[pending] & mask
        for step in range(_ROUNDS):
            left, right = (
                right,
                (left + _mix(salt + right + np.uint64(step << 32))) & mask,
            )
        values[pending] = (left << bits) | right
        pending = pending[values[pending] >= counts[pending]]
    return values.astype(np.int64)


def permute_runs(
    places: Indices, count: ArrayLike, key: ArrayLike, run: int
) -> Indices:
    """Like `permute`, but each `run` of neighbours stays together. Where the runs are cut depends on `key`."""
    counts, keys = _spread(count, places), _spread(key, places)
    runs = counts.astype(np.int64) // run
    which, within = np.divmod(places, run)
    whole = which < runs
    which[whole] = permute(which[whole], runs[whole], keys[whole])
    turn = _mix(~keys) % counts
    turned = (which * run + within).astype(np.uint64) + turn
    return np.asarray(turned % counts, np.int64)
