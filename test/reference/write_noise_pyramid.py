"""write_noise_pyramid.py FOLDER: writes noise.tif, whose level 1 has a fractional downsample, and that level's raw RGB."""

import json
import sys
from pathlib import Path

import numpy as np
import tifffile

folder = Path(sys.argv[1])
level = np.random.default_rng(1).integers(0, 256, (250, 300, 3), np.uint8)
with tifffile.TiffWriter(folder / "noise.tif") as tiff:
    tiff.write(np.zeros((1003, 1203, 3), np.uint8), tile=(64, 64), metadata=None)
    tiff.write(level, tile=(64, 64), subfiletype=1, metadata=None)
level.tofile(folder / "level-1.rgb")
print(json.dumps(level.shape[1::-1]))
