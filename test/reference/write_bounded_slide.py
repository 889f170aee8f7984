"""write_bounded_slide.py PATH: writes a Leica slide of 512 x 512 pixels, scanned at (1000, 2000) on its canvas."""

import json
import sys

import numpy as np
import openslide
import tifffile

description = """<?xml version="1.0"?>
<scn xmlns="http://www.leica-microsystems.com/scn/2010/10/01">
<collection sizeX="1600000" sizeY="2600000"><image>
<pixels><dimension sizeX="512" sizeY="512" r="0" ifd="0"/></pixels>
<view sizeX="512000" sizeY="512000" offsetX="1000000" offsetY="2000000"/>
<scanSettings><objectiveSettings><objective>20</objective></objectiveSettings>
<illuminationSettings><illuminationSource>brightfield</illuminationSource>
</illuminationSettings></scanSettings></image></collection></scn>"""
pixels = np.full((512, 512, 3), 120, np.uint8)
tifffile.imwrite(
    sys.argv[1],
    pixels,
    tile=(256, 256),
    compression="zlib",
    description=description,
    metadata=None,
)
properties = openslide.OpenSlide(sys.argv[1]).properties
print(json.dumps({axis: int(properties[f"openslide.bounds-{axis}"]) for axis in "xy"}))
