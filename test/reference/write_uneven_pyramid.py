"""PATH WIDTH HEIGHT STEP CELL_WIDTH CELL_HEIGHT: writes a three-level JPEG TIFF with tifffile.

Level sizes are rounded down, as scanners round them. Prints the downsamples that OpenSlide finds.
"""

import json
import sys

import numpy as np
import openslide
import tifffile
from PIL import Image

path = sys.argv[1]
width, height, step, cell_width, cell_height = map(int, sys.argv[2:])
y, x = np.mgrid[:height, :width]
waves = np.dstack([np.sin(x / 17), np.sin(y / 13), np.sin((x + y) / 59)])
image = Image.fromarray((140 + 90 * waves).astype(np.uint8))

with tifffile.TiffWriter(path) as tiff:
    for level in range(3):
        factor = step**level
        whole = (0, 0, width - width % factor, height - height % factor)
        tiff.write(
            np.asarray(image.reduce(factor, whole)),
            tile=(cell_height, cell_width),
            photometric="rgb",
            compression="jpeg",
            compressionargs={"level": 95},
            subsampling=(1, 1),
            subfiletype=int(level > 0),
            metadata=None,
        )
print(json.dumps(openslide.OpenSlide(path).level_downsamples))
