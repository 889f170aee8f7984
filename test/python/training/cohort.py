"""Small lossless slides whose every pixel says where it is, and ways to look at what a loader gives."""

import numpy as np
import tifffile
from stores import command

WIDTH, HEIGHT, SLIDES = 448, 320, 3
# 14 × 10 patches on each slide, less one, so that no number of ranks or workers divides them.
GRID = "FROM patches(size := 32) WHERE fileID LIKE 's_.tif' AND NOT (fileID = 's0.tif' AND x + y = 0)"
COUNT = 419


def picture(number):
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    return np.dstack([x % 251, y % 251, x // 251 + 2 * (y // 251) + 4 * number]).astype(
        np.uint8
    )


def ingest(store, numbers_by_name, *flags):
    paths = [store.parent / name for name in numbers_by_name]
    for path, number in zip(paths, numbers_by_name.values()):
        tifffile.imwrite(path, picture(number), tile=(64, 64), compression="zlib")
    command(
        store,
        "ingest",
        *paths,
        "--codec",
        "png",
        "--tile-size",
        64,
        "--mpp",
        0.5,
        *flags,
    )


PICTURES = {f"s{number}.tif": picture(number) for number in range(SLIDES)}


def indices(batches, limit=None):
    """The rows that a loader gives, batch by batch, having checked their pixels against the source's."""
    taken = []
    for batch in batches:
        for image, slide, x, y in zip(
            batch["image"], batch["fileID"], batch["x"], batch["y"]
        ):
            assert np.array_equal(image, PICTURES[slide][y : y + 32, x : x + 32])
        taken.append(batch["index"].tolist())
        if len(taken) == limit:
            break
    return taken


def flat(batches):
    return [index for batch in batches for index in batch]
