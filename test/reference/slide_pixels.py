"""slide_pixels.py SLIDE openslide|tifffile REQUEST: compares stored tiles with a slide's own pixels.

REQUEST is a JSON file of `tiles` (level 0, bytes in base64) and `regions`. Prints the tiles that Pillow
decodes to other pixels, each tile's share of stained pixels, and the SHA-256 of each region over white.
"""

import base64
import hashlib
import io
import json
import sys
from pathlib import Path

import numpy as np
import openslide
import tifffile
from PIL import Image

path, reader, request_path = sys.argv[1:]
request = json.loads(Path(request_path).read_text())
slide = openslide.OpenSlide(path) if reader == "openslide" else None
whole = None if slide else Image.fromarray(tifffile.imread(path)).convert("RGBA")


def region(x, y, width, height, **_):
    size = (width, height)
    image = (
        slide.read_region((x, y), 0, size)
        if slide
        else whole.crop((x, y, x + width, y + height))
    )
    return Image.alpha_composite(Image.new("RGBA", size, "white"), image).convert("RGB")


different, stained = [], []
for tile in request["tiles"]:
    expected = region(**tile)
    stored = Image.open(io.BytesIO(base64.b64decode(tile["tileBytes"]))).convert("RGB")
    if stored.crop((0, 0, *expected.size)).tobytes() != expected.tobytes():
        different.append(tile["tileIndex"])
    stained.append(float((np.asarray(expected.convert("HSV"))[..., 1] > 20).mean()))

regions = [
    hashlib.sha256(region(**area).tobytes()).hexdigest() for area in request["regions"]
]
size = slide.dimensions if slide else whole.size
print(
    json.dumps(
        {"size": size, "different": different, "stained": stained, "regions": regions}
    )
)
