"""SLIDE TILE_SIZE FOLDER: the DeepZoom levels of a slide, coarsest first.

Each is saved twice as raw RGB: `tiled` is put together from openslide.deepzoom's tiles, and
`averaged` is the mean of the level-0 pixels under each pixel.
"""

import json
import sys
from pathlib import Path

import openslide
from openslide.deepzoom import DeepZoomGenerator
from PIL import Image

slide = openslide.OpenSlide(sys.argv[1])
tile_size, folder = int(sys.argv[2]), Path(sys.argv[3])
zoom = DeepZoomGenerator(slide, tile_size, overlap=0)
full = slide.read_region((0, 0), 0, slide.dimensions).convert("RGB")

levels = []
for level, (width, height) in enumerate(zoom.level_dimensions):
    columns, rows = zoom.level_tiles[level]
    mosaic = Image.new("RGB", (width, height))
    tiles = []
    for row in range(rows):
        for column in range(columns):
            tile = zoom.get_tile(level, (column, row))
            mosaic.paste(tile, (column * tile_size, row * tile_size))
            size = zoom.get_tile_dimensions(level, (column, row))
            tiles.append({"column": column, "row": row, "size": size})
    tiled, averaged = folder / f"tiled-{level}", folder / f"averaged-{level}"
    tiled.write_bytes(mosaic.tobytes())
    averaged.write_bytes(full.reduce(2 ** (zoom.level_count - 1 - level)).tobytes())
    paths = {"tiled": str(tiled), "averaged": str(averaged)}
    levels.append({"width": width, "height": height, "tiles": tiles, **paths})
print(json.dumps(levels))
