"""Prints noise JPEGs of each coding, with the SHA-256 of the pixels that Pillow decodes from them."""

import base64
import hashlib
import io
import json

import numpy as np
from PIL import Image

CODINGS = {
    "4:2:0": ("RGB", {"subsampling": 2}),
    "4:2:2": ("RGB", {"subsampling": 1}),
    "4:4:4": ("RGB", {"subsampling": 0}),
    "rgb": ("RGB", {"subsampling": 0, "keep_rgb": True}),
    "grey": ("L", {}),
}
random = np.random.default_rng(1)


def sample(mode, options, quality):
    file = io.BytesIO()
    image = Image.fromarray(random.integers(0, 256, (48, 64, 3), dtype=np.uint8))
    image.convert(mode).save(file, "JPEG", quality=quality, **options)
    return {
        "jpeg": base64.b64encode(file.getvalue()).decode(),
        "pixels": hashlib.sha256(Image.open(file).convert("RGB").tobytes()).hexdigest(),
    }


print(
    json.dumps(
        {
            name: [sample(*coding, q) for q in (30, 70, 95)]
            for name, coding in CODINGS.items()
        }
    )
)
