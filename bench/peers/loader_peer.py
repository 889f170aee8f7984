"""loader_peer.py SLIDE STORE URL SERVER_PID: patches for each CPU-second, as JSON."""

import json
import os
import sys
import time
from pathlib import Path

import fastslide
import numpy as np
import openslide
import tiffslide
from PIL import Image

import tilehouse

ROUNDS = 5
PATCHES = 192
BATCH = 32

path, store, url, server = sys.argv[1:]
file_id = os.path.basename(path)
reference = openslide.OpenSlide(path)
mpp = float(reference.properties["openslide.mpp-x"])
tile = int(reference.properties["openslide.level[0].tile-width"])
others = tiffslide.TiffSlide(path), fastslide.FastSlide.from_file_path(path)
random = np.random.default_rng(1)


def cpu_seconds():
    threads = Path(f"/proc/{server}/task").glob("*/schedstat")
    return (
        time.process_time() + sum(int(t.read_text().split()[0]) for t in threads) / 1e9
    )


def peer(read):
    def load(places, side, step):
        patches = []
        for place in places:
            patch = read(tuple(place), (round(side * step),) * 2)
            if step != 1:
                image = (
                    patch if isinstance(patch, Image.Image) else Image.fromarray(patch)
                )
                patch = image.resize((side, side), Image.Resampling.LANCZOS)
            patches.append(np.asarray(patch))
        return patches

    return load


def ours(location):
    connection = tilehouse.connect(location)
    revision = connection.slide(file_id).revision

    def load(places, side, step):
        patches = [
            tilehouse.Patch(file_id, x, y, mpp=mpp * step, revision=revision)
            for x, y in places
        ]
        return connection.read_patches(patches, side)

    return load


loaders = {
    "OpenSlide": peer(
        lambda at, size: reference.read_region(at, 0, size).convert("RGB")
    ),
    "tiffslide": peer(
        lambda at, size: others[0].read_region(at, 0, size, as_array=True)
    ),
    "fastslide": peer(lambda at, size: others[1].read_region(at, 0, size).numpy()),
    "folder": ours(store),
    "URL": ours(url),
}


def new_places(count, alignment):
    corners = random.integers(0, np.array(reference.dimensions) - 1000, (count, 2))
    return (corners // alignment * alignment).tolist()


def check(alignment, side, step):
    places = new_places(8, alignment)
    expected = np.array(loaders["OpenSlide"](places, side, step), int)
    for name, load in loaders.items():
        error = np.abs(np.array(load(places, side, step)) - expected).mean()
        # The peers round between the two passes of scaling, and see nothing past the edge.
        exact = step == 1 and name in ("folder", "URL")
        if error > (0 if exact else 0.5 if name in ("folder", "URL") else 3):
            sys.exit(f"{name} differs from OpenSlide by {error:.2f} on average.")


def rates(alignment, side, step):
    check(alignment, side, step)
    results = {name: [] for name in loaders}
    for _ in range(1 + ROUNDS):
        for name, load in loaders.items():
            # New places for each, since the two connections share a cache.
            places = new_places(PATCHES if step == 1 else PATCHES // 3, alignment)
            start = cpu_seconds()
            for at in range(0, len(places), BATCH):
                load(places[at : at + BATCH], side, step)
            results[name].append(len(places) / (cpu_seconds() - start))
    return {name: values[1:] for name, values in results.items()}


# A server's first thousands of tiles go through code that isn't compiled yet.
for _ in range(100):
    loaders["URL"](new_places(BATCH, tile), tile, 1)

kinds = {
    f"Tile-aligned {tile} px": (tile, tile, 1),
    "Unaligned 224 px": (1, 224, 1),
    "224 px scaled down by 1.98": (1, 224, 444 / 224),
}
print(json.dumps({name: rates(*kind) for name, kind in kinds.items()}))
