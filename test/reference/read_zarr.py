"""read_zarr.py REQUEST: what zarr and ome-zarr read at each address, and how far that is from OpenSlide's pixels.

REQUEST is a JSON list of [address, slide file].
"""

import json
import sys

import numpy as np
import openslide
import zarr
from ome_zarr.io import parse_url
from ome_zarr.reader import Reader
from ome_zarr_models.v04.image import ImageAttrs


def read(url, path):
    slide = openslide.OpenSlide(path)
    group = zarr.open_group(url, mode="r")
    listed = zarr.open_group(url, mode="r", use_consolidated=False)
    ImageAttrs.model_validate(group.attrs.asdict())
    image = next(iter(Reader(parse_url(url))()))
    errors = []
    for level, size in enumerate(slide.level_dimensions):
        pixels = slide.read_region((0, 0), level, size).convert("RGB")
        expected = np.asarray(pixels).transpose(2, 0, 1).astype(np.int16)
        for array in (group[str(level)], image.data[level]):
            errors.append(int(np.abs(np.asarray(array) - expected).max()))
    transformations = image.metadata["coordinateTransformations"]
    return {
        "error": max(errors),
        "members": sorted(listed.array_keys()),
        "shapes": [list(array.shape) for array in image.data],
        "units": [axis.get("unit") for axis in image.metadata["axes"]],
        "channels": image.metadata["channel_names"],
        "scales": [each[0]["scale"] for each in transformations],
        "downsamples": slide.level_downsamples,
    }


print(json.dumps([read(*pair) for pair in json.loads(sys.argv[1])]))
