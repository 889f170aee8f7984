"""compare_region.py SLIDE REQUEST: how far our pixels are from OpenSlide's, scaled or converted by Pillow.

REQUEST is a JSON file listing {x, y, width, height, level, step, icc, data}, with our pixels in base64.
"""

import base64
import json
import sys
from pathlib import Path

import numpy as np
import openslide
from PIL import Image, ImageCms

slide = openslide.OpenSlide(sys.argv[1])


def compare(x, y, width, height, data, level=0, step=1, icc=None):
    image = slide.read_region((0, 0), level, slide.level_dimensions[level])
    left, top = (value / slide.level_downsamples[level] for value in (x, y))
    box = (left, top, left + width * step, top + height * step)
    image = image.convert("RGB").resize((width, height), Image.Resampling.LANCZOS, box)
    if icc:
        srgb = ImageCms.createProfile("sRGB")
        image = ImageCms.profileToProfile(image, slide.color_profile, srgb)
    ours = np.frombuffer(base64.b64decode(data), np.uint8).reshape(height, width, 3)
    errors = np.abs(ours.astype(float) - np.asarray(image))
    return {"mean": errors.mean(), "max": errors.max()}


print(json.dumps([compare(**r) for r in json.loads(Path(sys.argv[2]).read_text())]))
