"""Draws balanced matrices with NumPy's raw generators and `bitwise_count`, and prints each way's CPU time."""

import json
import sys
import time

import numpy as np

THRESHOLD = 0.001


def seconds_for(generator, pixels, draws, batch):
    """One stream with no seeding for each matrix, which spares NumPy work that Tilehouse does."""
    start, kept = time.process_time(), 0
    for _ in range(0, draws, batch):
        counts = np.bitwise_count(generator.random_raw((batch, pixels // 64)))
        ones = counts.sum(axis=1, dtype=np.uint32).astype(np.int64)
        kept += np.count_nonzero(abs(2 * ones - pixels) / pixels < THRESHOLD)
    drawn = -(-draws // batch) * batch
    return (time.process_time() - start) / drawn, kept / drawn


pixels, draws = map(int, sys.argv[1:])
ways = [
    (name, batch)
    for name in ("SFC64", "PCG64", "PCG64DXSM")
    for batch in (1, 4, 16, 64)
]
name, batch = min(
    3 * ways,
    key=lambda way: seconds_for(getattr(np.random, way[0])(1), pixels, 256, way[1])[0],
)
seconds, save_rate = seconds_for(getattr(np.random, name)(1), pixels, draws, batch)
print(json.dumps({"generator": name, "secondsPerDraw": seconds, "saveRate": save_rate}))
