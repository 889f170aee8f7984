"""write_leica.py FOLDER: writes Leica SCN files with tifffile, and the raw RGB of their level 1."""

import json
import sys
from pathlib import Path

import numpy as np
import tifffile

folder = Path(sys.argv[1])
level = np.random.default_rng(1).integers(0, 256, (250, 300, 3), np.uint8)
level.tofile(folder / "level-1.rgb")

for name, light, extra in [
    ("plain", "brightfield", ""),
    (
        "planes",
        "brightfield",
        '<dimension sizeX="1203" sizeY="1003" r="0" z="1" ifd="0"/>',
    ),
    ("stained", "fluorescence", ""),
]:
    description = f"""<?xml version="1.0"?>
<scn xmlns="http://www.leica-microsystems.com/scn/2010/10/01">
<collection sizeX="1203000" sizeY="1003001"><image>
<pixels><dimension sizeX="1203" sizeY="1003" r="0" ifd="0"/>
<dimension sizeX="300" sizeY="250" r="1" ifd="1"/>{extra}</pixels>
<view sizeX="1203000" sizeY="1003000" offsetX="0" offsetY="0"/>
<scanSettings><objectiveSettings><objective>20</objective></objectiveSettings>
<illuminationSettings><illuminationSource>{light}</illuminationSource></illuminationSettings>
</scanSettings></image></collection></scn>"""
    with tifffile.TiffWriter(folder / f"{name}.scn", bigtiff=True) as tiff:
        options = {"tile": (64, 64), "compression": "zlib", "metadata": None}
        tiff.write(
            np.zeros((1003, 1203, 3), np.uint8), description=description, **options
        )
        tiff.write(level, **options)
print(json.dumps(level.shape[1]))
