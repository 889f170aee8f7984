"""Prints what NumPy, tifffile, mrcfile and Pillow find in each file."""

import hashlib
import json
import sys

import mrcfile
import numpy as np
import tifffile
from PIL import Image


def read(path):
    if path.endswith(".npy"):
        return np.load(path), {}
    if path.endswith(".png"):
        array = np.asarray(Image.open(path))
        return array, {"levels": array.ravel().tolist()}
    if path.endswith(".mrc"):
        with mrcfile.open(path) as file:
            return file.data.copy(), {
                "valid": mrcfile.validate(path, sys.stderr),
                "angstroms": file.voxel_size.tolist()[::-1],
                "origin": file.header.origin.tolist()[::-1],
            }
    with tifffile.TiffFile(path) as file:
        stated = file.imagej_metadata or file.shaped_metadata[0]
        x, y = file.pages[0].resolution
        return file.asarray(), {
            "big": file.is_bigtiff,
            "pages": len(file.pages),
            "scale": [stated.get("unit"), stated.get("spacing"), 1 / y, 1 / x],
        }


def describe(array, facts):
    digest = hashlib.sha256(array.tobytes()).hexdigest()
    return {"dtype": array.dtype.name, "shape": array.shape, "sha256": digest, **facts}


print(json.dumps([describe(*read(path)) for path in sys.argv[1:]]))
