"""image_vectors.py write|read FOLDER: what Pillow and NumPy make of each image in FOLDER, by its path there.

`write` first fills FOLDER with images of every kind, and a model that gives back its input.
"""

import base64
import hashlib
import json
import sys
from pathlib import Path

import numpy as np
import onnx
import tifffile
from PIL import Image, ImageOps

folder = Path(sys.argv[2])


def write() -> None:
    random = np.random.default_rng(1)
    y, x = np.mgrid[:211, :333]
    waves = [np.sin(x / period) * np.cos(y / 17) for period in (9, 23, 51)]
    shares = 0.5 + 0.45 * np.stack(waves, -1) + random.normal(0, 0.04, (211, 333, 3))
    shares[:40, :90] = 0.1
    wide = (shares.clip(0, 1) * 65535).astype(np.uint16)
    colour = Image.fromarray((wide >> 8).astype(np.uint8))
    grey = colour.getchannel(0)
    for quality in (5, 75, 100):
        grey.save(folder / f"own-{quality}.jpg", quality=quality)
    grey.save(folder / "own-optimised.jpg", optimize=True)
    grey.save(folder / "own-restarts.jpg", restart_marker_blocks=5)
    grey.resize((1, 1)).save(folder / "own-dot.jpg")
    grey.resize((1500, 9)).save(folder / "own-strip.jpg")
    noise = random.integers(0, 2, (150, 150), np.uint8) * 255
    Image.fromarray(noise).save(folder / "own-noise.jpg", quality=100)
    for sampling in range(3):
        grey.convert("RGB").save(
            folder / f"own-neutral-{sampling}.jpg", subsampling=sampling
        )
        colour.save(folder / f"colour-{sampling}.jpg", subsampling=sampling)
    tinted = grey.convert("RGB")
    tinted.paste((200, 0, 0), (320, 200, 333, 211))
    tinted.save(folder / "tinted-corner.jpg")
    grey.save(folder / "progressive.jpg", progressive=True)
    for orientation in range(1, 9):
        exif = Image.Exif()
        exif[274] = orientation
        grey.save(folder / f"turned-{orientation}.jpg", exif=exif)
    for name in ("turned.png", "turned.tif"):
        colour.save(folder / name, exif=exif)
    for mode in ("1", "L", "LA", "P", "RGB", "RGBA"):
        colour.convert(mode).save(folder / f"mode-{mode.lower()}.png")
    grey.resize((40, 31)).save(folder / "small.png")
    grey.save(folder / "lzw.tif", compression="tiff_lzw")
    Image.fromarray(wide[..., 0] // 2 + 9000).save(folder / "wide.png")
    tifffile.imwrite(folder / "wide.tif", wide[..., 1] >> 4, byteorder=">")
    tifffile.imwrite(folder / "wide-colour.tif", wide // 2 + 9000, photometric="rgb")
    private = [(65000, "s", 0, "a scanner's note", True)]
    tifffile.imwrite(folder / "private.tif", np.asarray(grey), extratags=private)
    model = """<ir_version: 9, opset_import: ["": 17]>
        g (uint8[N, 3, 8, 8] x) => (float[N, 192] y) { f = Flatten(x) y = Cast<to = 1>(f) }"""
    onnx.save(onnx.parser.parse_model(model), folder.parent / "same.onnx")


def describe(path: Path) -> dict:
    image = ImageOps.exif_transpose(Image.open(path))
    if path.name.startswith("wide"):
        samples = tifffile.imread(path) if path.suffix == ".tif" else np.asarray(image)
        colours = Image.fromarray((samples / 257).round().astype(np.uint8))
        if samples.ndim == 3:
            samples = (samples @ [19595, 38470, 7471] + 32768) >> 16
        grey = Image.fromarray(samples.astype(np.uint16))
    else:
        grey, colours = image.convert("L"), image
    levels = np.asarray(grey)
    white = np.iinfo(levels.dtype).max
    # Recent Pillows scale a tall image downwards first, which rounds differently.
    narrowed = grey.resize((150, grey.height)) if grey.height > grey.width else grey
    vector = np.asarray(narrowed.resize((150, 150))).astype(np.float32) / white
    small = colours.convert("RGB").resize((8, 8), Image.Resampling.LANCZOS)
    return {
        "figures": {
            "width": grey.width,
            "height": grey.height,
            "channels": 3 if image.mode == "P" else len(image.getbands()),
            "bits": 8 * levels.itemsize,
            "minimum": int(levels.min()),
            "maximum": int(levels.max()),
            "histogram": np.histogram(levels, 256, (0, white + 1))[0].tolist(),
        },
        "mean": levels.mean(),
        "deviation": levels.std(),
        "pixels": hashlib.sha256(levels.tobytes()).hexdigest(),
        "vector": base64.b64encode(vector.tobytes()).decode(),
        "small": np.asarray(small).transpose(2, 0, 1).ravel().tolist(),
    }


if sys.argv[1] == "write":
    write()
paths = sorted(path for path in folder.rglob("[!.]*") if path.is_file())
print(
    json.dumps({path.relative_to(folder).as_posix(): describe(path) for path in paths})
)
