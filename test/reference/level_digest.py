"""level_digest.py TIFF: the SHA-256 of the first image's pixels, as tifffile reads them."""

import hashlib
import json
import sys

import tifffile

print(json.dumps(hashlib.sha256(tifffile.imread(sys.argv[1], key=0)).hexdigest()))
