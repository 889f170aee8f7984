"""images_peer.py FOLDER OUT: the work of `images import --features` in Pillow and NumPy, on every core.

Each process writes its own files, and the intensities come from Pillow's histogram, which is faster than NumPy's std.
"""

import hashlib
import io
import json
import os
import sys
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

LEVELS = np.arange(256)
IMAGES_PER_TASK = 32


def work(task: tuple[Path, list[Path]]) -> list[dict]:
    out, paths = task
    rows = []
    vectors = np.empty((len(paths), 150 * 150), np.float32)
    with out.open("wb") as file:
        for path, vector in zip(paths, vectors, strict=True):
            content = path.read_bytes()
            file.write(content)
            image = Image.open(io.BytesIO(content))
            ImageOps.exif_transpose(image, in_place=True)
            grey = image if image.mode == "L" else image.convert("L")
            counts = np.array(grey.histogram())
            present = np.flatnonzero(counts)
            mean = counts @ LEVELS / counts.sum()
            vector[:] = np.asarray(grey.resize((150, 150))).ravel() / np.float32(255)
            rows.append(
                {
                    "path": str(path),
                    "size": image.size,
                    "channels": len(image.getbands()),
                    "hash": hashlib.sha256(content).hexdigest(),
                    "range": [int(present[0]), int(present[-1])],
                    "mean": mean,
                    "deviation": np.sqrt(counts @ (LEVELS - mean) ** 2 / counts.sum()),
                    "vectorMean": float(vector.mean()),
                }
            )
        np.save(file, vectors)
        file.flush()
        os.fsync(file.fileno())
    return rows


folder, out = map(Path, sys.argv[1:])
out.mkdir()
paths = sorted(folder.rglob("*.jp*g"))
starts = range(0, len(paths), IMAGES_PER_TASK)
tasks = [(out / f"{at}.bin", paths[at : at + IMAGES_PER_TASK]) for at in starts]
with get_context("fork").Pool(len(os.sched_getaffinity(0))) as pool:
    rows = [row for some in pool.imap(work, tasks) for row in some]
(out / "rows.json").write_text(json.dumps(rows))
means = {name: np.mean([row[name] for row in rows]) for name in ("mean", "vectorMean")}
print(json.dumps({"images": len(rows), **means}))
