"""compare_regions.py SLIDE openslide|tifffile|pydicom REQUEST: measures regions against a slide's own pixels.

REQUEST is a JSON file listing regions: level, x, y, width and height in the level's pixels, and the
`path` of their raw RGB. Prints the slide's size and each region's mean squared error.
"""

import io
import json
import sys
from pathlib import Path

import numpy as np
import openslide
import pydicom
import tifffile
from PIL import Image


def over(image, colour):
    background = Image.new("RGBA", image.size, colour)
    return Image.alpha_composite(background, image.convert("RGBA")).convert("RGB")


def from_tifffile(path):
    with tifffile.TiffFile(path) as tiff:
        page = tiff.pages.first
        pixels = page.asarray()
        if page.axes == "SYX":
            pixels = np.moveaxis(pixels, 0, -1)
        for tile, length in enumerate(page.databytecounts):
            if length == 0:
                row, column = divmod(tile, -(-page.imagewidth // page.tilewidth))
                y, x = row * page.tilelength, column * page.tilewidth
                pixels[y : y + page.tilelength, x : x + page.tilewidth] = 255
    return Image.fromarray(pixels)


def from_pydicom(path):
    data = pydicom.dcmread(path)
    size = (data.TotalPixelMatrixColumns, data.TotalPixelMatrixRows)
    image = Image.new("RGB", size)
    frames = pydicom.encaps.generate_frames(
        data.PixelData, number_of_frames=data.NumberOfFrames
    )
    for number, frame in enumerate(frames):
        row, column = divmod(number, -(-size[0] // data.Columns))
        image.paste(
            Image.open(io.BytesIO(frame)), (column * data.Columns, row * data.Rows)
        )
    return image


path, reader, request = sys.argv[1:]
if reader == "openslide":
    slide = openslide.OpenSlide(path)
    size = slide.dimensions
    colour = "#" + slide.properties.get("openslide.background-color", "ffffff")

    def read(level, x, y, width, height):
        scale = slide.level_downsamples[level]
        at = (round(x * scale), round(y * scale))
        return over(slide.read_region(at, level, (width, height)), colour)
else:
    whole = (from_pydicom if reader == "pydicom" else from_tifffile)(path)
    size = whole.size

    def read(level, x, y, width, height):
        return over(whole.crop((x, y, x + width, y + height)), "white")


errors, spreads = [], []
for region in json.loads(Path(request).read_text()):
    ours = np.fromfile(region.pop("path"), np.uint8)
    expected = np.asarray(read(**region), np.float32).ravel()
    errors.append(float(np.mean((expected - ours) ** 2)))
    spreads.append(float(expected.std()))
print(json.dumps({"size": size, "errors": errors, "spread": max(spreads)}))
