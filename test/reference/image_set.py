"""`write FOLDER` makes images with Pillow; `measure FOLDER` gives its figures; `read STORE` reads a store."""

import hashlib
import json
import sys
import zipfile
from pathlib import Path

import numpy as np
import pyarrow.dataset as ds
import pyarrow.parquet as pq
from PIL import Image, ImageOps


def write(folder):
    random = np.random.default_rng(1)
    grey = Image.fromarray(random.integers(20, 200, (30, 50), np.uint8))
    colour = Image.fromarray(random.integers(0, 256, (40, 24, 3), np.uint8))
    deep = Image.fromarray(random.integers(30000, 60000, (20, 30), np.uint16))
    turned = Image.Exif()
    turned[0x0112] = 6
    for name, image, options in [
        ("train/a/grey.JPG", grey, {}),
        ("train/a/turned.jpeg", colour, {"exif": turned}),
        ("train/b/deep.png", deep, {}),
        ("train/b/\uff21 50%.Png", colour.convert("RGBA"), {}),
        ("train/b/\U0001f600.png", grey, {}),
        ("test/a/deep.TIF", deep, {"compression": "tiff_lzw"}),
        ("test/b/colour.tiff", colour, {}),
    ]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        image.save(folder / name, **options)
    return measure(folder)


def measure(folder):
    rows = []
    for path in sorted(
        each.relative_to(folder).as_posix() for each in folder.rglob("[!.]*.*")
    ):
        image = ImageOps.exif_transpose(Image.open(folder / path))
        bits = 16 if image.mode.startswith("I") else 8
        levels = np.asarray(image if bits == 16 else image.convert("L"), np.float64)
        rows.append(
            {
                "path": path,
                "width": image.width,
                "height": image.height,
                "channels": len(image.getbands()),
                "bits": bits,
                "hash": hashlib.sha256((folder / path).read_bytes()).hexdigest(),
                "minimum": levels.min(),
                "maximum": levels.max(),
                "mean": levels.mean(),
                "deviation": levels.std(),
                "square": np.mean((levels * 255 / (2**bits - 1)) ** 2),
                "histogram": (
                    np.histogram(levels, 64, (0, 2**bits))[0] / levels.size
                ).tolist(),
            }
        )
    return rows


def read(store):
    rows = ds.dataset(store / "images", partitioning="hive").to_table().to_pylist()
    (index,) = (store / "index/images").rglob("*.parquet")
    labels = {
        row["path"]: row["label"] for row in pq.ParquetFile(index).read().to_pylist()
    }
    return [
        [
            row["imageSet"],
            row["path"],
            labels[row["path"]],
            hashlib.sha256(row["imageBytes"]).hexdigest(),
        ]
        for row in sorted(rows, key=lambda row: row["path"])
    ]


def zip64(folder):
    """With every size and offset in ZIP64's fields, as in an archive of over 4 GB."""
    zipfile.ZIP64_LIMIT = 0
    with zipfile.ZipFile(f"{folder}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in folder.rglob("*"):
            archive.write(path, path.relative_to(folder))
    return f"{folder}.zip"


actions = {"write": write, "measure": measure, "read": read, "zip64": zip64}
print(json.dumps(actions[sys.argv[1]](Path(sys.argv[2]))))
