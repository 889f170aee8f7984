"""write_profiled_slide.py OUT DONOR: a pyramid of random colours with the ICC profile of the TIFF DONOR."""

import sys

import numpy as np
import tifffile

with tifffile.TiffFile(sys.argv[2]) as donor:
    profile = donor.pages.first.iccprofile
colours = np.random.default_rng(1).integers(0, 256, (64, 64, 3), np.uint8)
with tifffile.TiffWriter(sys.argv[1]) as tiff:
    for level, side in enumerate((16, 4)):
        tiff.write(
            colours.repeat(side, 0).repeat(side, 1),
            tile=(256, 256),
            compression="jpeg",
            subfiletype=level,
            iccprofile=None if level else profile,
        )
print(len(profile))
