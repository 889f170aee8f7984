"""FOLDER: writes JPEG 2000 with many of the standard's options, each beside NAME.raw, as OpenJPEG reads it.

Prints for each its size, and whether it keeps to the options that slides use.
"""

import json
import sys
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import Image

folder = Path(sys.argv[1])
random = np.random.default_rng(4)
cases = {}


def write(name, width, height, channels=3, plain=True, **options):
    y, x, channel = np.ogrid[:height, :width, :channels]
    pixels = (
        128
        + 140 * np.sin(x / 9 + y / 5 + channel)
        + random.normal(0, 9, (height, width, channels))
    )
    pixels = np.uint8(pixels.clip(0, 255))
    for irreversible in (False, True):
        path = folder / f"{name}-{'lossy' if irreversible else 'lossless'}.j2k"
        image = Image.fromarray(pixels[..., 0] if channels == 1 else pixels)
        image.save(path, irreversible=irreversible, **options)
        imagecodecs.jpeg2k_decode(path.read_bytes()).tofile(f"{path}.raw")
        cases[path.name] = {
            "width": width,
            "height": height,
            "plain": plain,
            "tolerance": int(irreversible),
        }


for width, height in [
    (1, 1),
    (1, 9),
    (2, 3),
    (9, 1),
    (5, 7),
    (33, 35),
    (64, 64),
    (130, 67),
    (259, 257),
]:
    write(f"{width}x{height}", width, height, mct=1)
for channels in (1, 2, 4):
    write(f"{channels}-channels", 70, 45, channels)
for order in ["LRCP", "RLCP", "RPCL", "PCRL", "CPRL"]:
    write(
        order,
        150,
        90,
        progression=order,
        quality_layers=[40, 12, 4],
        codeblock_size=(16, 8),
    )
write("no-wavelet", 70, 45, num_resolutions=1)
write("wide-blocks", 700, 20, codeblock_size=(1024, 4), num_resolutions=2)
write("tall-blocks", 20, 700, codeblock_size=(4, 1024), num_resolutions=2)
write("packet-lengths", 70, 45, plt=True)
write("one-precinct", 70, 45, precinct_size=(256, 256))
write(
    "precincts", 150, 90, plain=False, precinct_size=(64, 64), codeblock_size=(16, 16)
)
write("tiles", 150, 90, plain=False, tile_size=(64, 64))
write("grey-tiles", 150, 90, 1, plain=False, tile_size=(64, 64))
write("offset", 150, 90, plain=False, offset=(3, 5), tile_size=(256, 256))
print(json.dumps(cases))
