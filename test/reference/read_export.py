"""read_export.py FILE...: what outside readers make of each TIFF, as the SHA-256 of each level's RGB pixels."""

import ctypes
import hashlib
import json
import subprocess
import sys

import numpy as np
import openslide
import tifffile

# The system's library, which is 3.4.1 on Debian 12. The `openslide` module loads version 4.
system = ctypes.CDLL("libopenslide.so.0")
system.openslide_open.restype = ctypes.c_void_p
system.openslide_get_property_value.restype = ctypes.c_char_p


def digest(pixels):
    rgb = np.dstack([pixels] * 3) if pixels.ndim == 2 else pixels[..., :3]
    return hashlib.sha256(np.ascontiguousarray(rgb)).hexdigest()


def by_system_openslide(path, sizes):
    slide = ctypes.c_void_p(system.openslide_open(path.encode()))
    levels = []
    for level, (width, height) in enumerate(sizes):
        bgra = np.zeros((height, width, 4), np.uint8)
        x, y, w, h = map(ctypes.c_int64, (0, 0, width, height))
        target = ctypes.c_void_p(bgra.ctypes.data)
        system.openslide_read_region(slide, target, x, y, level, w, h)
        levels.append(digest(bgra[..., 2::-1]))
    mpp = system.openslide_get_property_value(slide, b"openslide.mpp-x")
    return levels, mpp and float(mpp)


def by_vips(path, level, width, height):
    command = ["vips", "tiffload", path, f"{path}.raw", f"--page={level}"]
    subprocess.run(command, check=True)
    pixels = np.fromfile(f"{path}.raw", np.uint8).reshape(height, width, -1)
    return digest(pixels[..., 0] if pixels.shape[2] == 1 else pixels)


def describe(path):
    slide = openslide.OpenSlide(path)
    sizes = slide.level_dimensions
    regions = [slide.read_region((0, 0), n, size) for n, size in enumerate(sizes)]
    system_levels, system_mpp = by_system_openslide(path, sizes)
    mpp = slide.properties.get("openslide.mpp-x")
    profile = regions[0].info.get("icc_profile")
    with tifffile.TiffFile(path) as tiff:
        first = tiff.pages.first
        return {
            "levels": {
                "openslide4": [digest(np.asarray(region)) for region in regions],
                "openslide3": system_levels,
                "tifffile": [digest(page.asarray()) for page in tiff.pages],
                "vips": [by_vips(path, n, *size) for n, size in enumerate(sizes)],
            },
            "mpp": [mpp and float(mpp), system_mpp],
            "pixelsPerCentimetre": first.resolution[0],
            "profile": profile and hashlib.sha256(profile).hexdigest(),
            "pyramidLevels": len(tiff.series[0].levels),
            "big": tiff.is_bigtiff,
        }


print(json.dumps([describe(path) for path in sys.argv[1:]]))
