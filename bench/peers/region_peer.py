"""region_peer.py SLIDE SIDE STEP PLACES: CPU milliseconds for a patch, as a loader makes one."""

import json
import sys
import time

import openslide
from PIL import Image

slide = openslide.OpenSlide(sys.argv[1])
side, step, places = map(json.loads, sys.argv[2:])
start = time.process_time()
for place in places:
    patch = slide.read_region(place, 0, (round(side * step),) * 2).convert("RGB")
    patch.resize((side, side), Image.Resampling.LANCZOS)
print(1000 * (time.process_time() - start) / len(places))
