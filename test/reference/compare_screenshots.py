"""SLIDE VIEWS: how screenshots of a viewer differ from OpenSlide's pixels.

VIEWS is JSON: for each, a PNG's `path`, the level-0 `x` and `y` at its middle, and its `zoom`.
"""

import json
import math
import sys

import numpy as np
import openslide
from PIL import Image

slide = openslide.OpenSlide(sys.argv[1])
full = slide.read_region((0, 0), 0, slide.dimensions).convert("RGB")


def compare(path: str, x: float, y: float, zoom: float) -> dict[str, object]:
    shot = Image.open(path).convert("RGB")
    origin_x, origin_y = shot.width / 2 - x * zoom, shot.height / 2 - y * zoom
    left, top = max(0, math.ceil(origin_x)), max(0, math.ceil(origin_y))
    right = min(shot.width, math.floor(origin_x + full.width * zoom))
    bottom = min(shot.height, math.floor(origin_y + full.height * zoom))
    box = (
        (left - origin_x) / zoom,
        (top - origin_y) / zoom,
        min(full.width, (right - origin_x) / zoom),
        min(full.height, (bottom - origin_y) / zoom),
    )
    expected = full.resize((right - left, bottom - top), Image.Resampling.BILINEAR, box)
    pixels = np.asarray(shot, dtype=float)
    # The outermost pixels blend with the page.
    error = (pixels[top:bottom, left:right] - np.asarray(expected))[1:-1, 1:-1]
    outside = np.ones(pixels.shape[:2], dtype=bool)
    outside[max(0, top - 2) : bottom + 2, max(0, left - 2) : right + 2] = False
    return {
        "meanError": np.abs(error).mean(),
        "colourShift": np.abs(error.mean(axis=(0, 1))).max(),
        "worstLine": max(np.abs(error.mean(axis=(axis, 2))).max() for axis in (0, 1)),
        "coloursOutside": len(np.unique(pixels[outside] @ [65536, 256, 1])),
    }


print(json.dumps([compare(**view) for view in json.loads(sys.argv[2])]))
