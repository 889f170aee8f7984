"""SLIDE: what OpenSlide reads of a slide, and the share of it that looks like glass and each dye."""

import json
import sys

import numpy as np
import openslide

slide = openslide.OpenSlide(sys.argv[1])
sizes = slide.level_dimensions
levels = [
    slide.read_region((0, 0), n, size).convert("RGB") for n, size in enumerate(sizes)
]
overview = np.asarray(levels[1], dtype=float)
red, green, blue = overview.transpose(2, 0, 1)
facts = {
    "vendor": slide.properties["openslide.vendor"],
    "micronsPerPixel": float(slide.properties["openslide.mpp-x"]),
    "magnification": float(slide.properties["openslide.objective-power"]),
    "sizes": sizes,
    "overviewError": np.abs(overview - np.asarray(levels[0].reduce(4))).mean(),
    "glass": (overview.min(axis=2) > 230).mean(),
    "pink": ((red > blue) & (blue > green + 20)).mean(),
    "purple": ((blue > red) & (red > green) & (green < 100)).mean(),
}
print(json.dumps(facts))
