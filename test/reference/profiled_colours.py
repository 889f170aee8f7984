"""SLIDE POINTS: the colours at level-0 POINTS (JSON), as scanned and after Pillow's ImageCms has applied the profile."""

import io
import json
import sys

import tifffile
from PIL import Image, ImageCms

with tifffile.TiffFile(sys.argv[1]) as tiff:
    scanned = Image.fromarray(tiff.pages.first.asarray())
    profile = ImageCms.ImageCmsProfile(io.BytesIO(tiff.pages.first.iccprofile))
corrected = ImageCms.profileToProfile(scanned, profile, ImageCms.createProfile("sRGB"))
points = [tuple(point) for point in json.loads(sys.argv[2])]
images = {"scanned": scanned, "corrected": corrected}
print(
    json.dumps(
        {
            name: [image.getpixel(point) for point in points]
            for name, image in images.items()
        }
    )
)
