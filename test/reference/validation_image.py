"""OUT: writes the IIIF validator's test image, ten by ten squares in the colours that its package lists."""

import contextlib
import sys

import numpy as np
from PIL import Image

with contextlib.redirect_stdout(sys.stderr):
    from iiif_validator.validator import ValidationInfo

by_row = np.array(ValidationInfo().colorInfo, dtype=np.uint8).transpose(1, 0, 2)
Image.fromarray(by_row.repeat(100, axis=0).repeat(100, axis=1)).save(sys.argv[1])
print("null")
