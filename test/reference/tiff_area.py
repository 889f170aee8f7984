"""PATH OUT X Y WIDTH HEIGHT: writes an area of level 0 as raw RGB: by OpenSlide for SVS, else tifffile."""

import sys

import numpy as np
import openslide
import tifffile

path, out = sys.argv[1:3]
x, y, width, height = map(int, sys.argv[3:])
if path.endswith(".svs"):
    area = np.asarray(openslide.OpenSlide(path).read_region((x, y), 0, (width, height)))
else:
    area = tifffile.imread(path, key=0)[y : y + height, x : x + width]
area[..., :3].tofile(out)
print("null")
