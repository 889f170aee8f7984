"""SLIDE BASE CASES: how IIIF images differ from OpenSlide's pixels, cut, scaled and turned by Pillow.

CASES is JSON: for each, the `path` under BASE, and the `box`, `size`, `mirrored`, `degrees` and `mode` that it means.
"""

import io
import json
import sys
from urllib.request import urlopen

import numpy as np
import openslide
from PIL import Image, ImageOps

slide = openslide.OpenSlide(sys.argv[1])
full = slide.read_region((0, 0), 0, slide.dimensions).convert("RGB")


def compare(path, box, size, mirrored=False, degrees=0, mode="RGB"):
    with urlopen(f"{sys.argv[2]}/{path}") as response:
        image = Image.open(io.BytesIO(response.read()))
        media_type = response.headers["Content-Type"]
    enlarges = size[0] > box[2] - box[0]
    expected = full.resize(
        size, Image.Resampling.LANCZOS if enlarges else Image.Resampling.BOX, box
    )
    expected = (ImageOps.mirror(expected) if mirrored else expected).rotate(
        -degrees, expand=True
    )
    expected = expected.convert(mode, dither=Image.Dither.NONE)
    ours, theirs = (
        np.asarray(each.convert("RGB"), dtype=float) for each in (image, expected)
    )
    return {
        "isOfItsType": Image.MIME[image.format] == media_type,
        "sizes": [image.size, expected.size],
        "error": np.abs(ours - theirs).mean() if image.size == expected.size else None,
        "tones": len(np.unique(ours)),
    }


print(json.dumps([compare(**case) for case in json.loads(sys.argv[3])]))
