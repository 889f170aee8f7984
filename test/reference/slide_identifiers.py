"""slide_identifiers.py SLIDE: OpenSlide's properties, and the SHA-256 of its label and macro images."""

import hashlib
import json
import sys

import openslide

slide = openslide.OpenSlide(sys.argv[1])
images = {
    name: hashlib.sha256(
        slide.associated_images[name].convert("RGB").tobytes()
    ).hexdigest()
    for name in ("label", "macro")
}
print(json.dumps({"properties": dict(slide.properties), "images": images}))
