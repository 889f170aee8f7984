"""Writes tilt series that scikit-image simulates, in the files that users have, and prints its own errors.

Usage: tomo_phantoms.py FOLDER
"""

import json
import sys
from pathlib import Path

import h5py
import mrcfile
import numpy as np
import tifffile
from skimage.data import shepp_logan_phantom
from skimage.transform import iradon, iradon_sart, radon, resize

folder = Path(sys.argv[1])
SLICES = 19


def phantom(size):
    image = resize(shepp_logan_phantom(), (size, size), anti_aliasing=True)
    image[size // 3 : size // 2, size // 4 : size // 3] += 0.5
    return image


def error(image, truth):
    return float(np.linalg.norm(image - truth) / np.linalg.norm(truth))


cases = {
    "even": (96, np.arange(0, 180, 2.0)),
    "odd": (95, np.arange(0, 180, 2.0)),
    "wedge": (96, np.arange(-73, 74, 2.0)),
    "full-turn": (96, np.linspace(0, 360, 121)),
    "uneven": (96, np.r_[0:60:0.5, 60:180:3]),
}
peers = {}
for name, (size, angles) in cases.items():
    truth = phantom(size)
    sinogram = radon(truth, angles)
    np.save(folder / f"{name}-truth.npy", truth)
    tifffile.imwrite(folder / f"{name}.tif", sinogram.T.astype("f4"))
    np.savetxt(folder / f"{name}.rawtlt", angles)
    image = None
    for _ in range(5):
        image = iradon_sart(sinogram, angles, image=image)
    peers[name] = {
        "sart": error(image, truth),
        "fbp": error(iradon(sinogram, angles), truth),
    }

angles = cases["even"][1]
sinogram = radon(phantom(96), angles)
for name in ["ramp", "shepp-logan", "cosine", "hamming", "hann"]:
    np.save(folder / f"{name}.npy", iradon(sinogram, angles, filter_name=name))
tifffile.imwrite(folder / "columns.tif", sinogram)
tifffile.imwrite(folder / "shifted.tif", np.pad(sinogram.T, ((0, 0), (15, 2))))
wide = radon(phantom(96), cases["full-turn"][1]).T
tifffile.imwrite(folder / "cut-off.tif", wide[:, 20:70])

# Slice z is the phantom times (z + 1) / 400, so a slice out of place shows.
stack = (sinogram.T[:, None] * np.arange(1, SLICES + 1)[:, None] / 400).astype("f4")
tifffile.imwrite(folder / "stack.tif", stack)
tifffile.imwrite(folder / "sideways.tif", stack.transpose(0, 2, 1))
for name, order in [("series.mrc", "<f4"), ("big-endian.st", ">f4")]:
    mrcfile.write(folder / name, stack.astype(order), voxel_size=2.5)
np.savetxt(folder / "series.rawtlt", angles, fmt="%8.2f")

flat = np.random.default_rng(1).uniform(40_000, 60_000, stack.shape[1:]).round()
counts = (100 + (flat - 100) * np.exp(-stack)).round().astype("u2")
flats, darks = (
    np.stack([flat - 5, flat + 5]).astype("u2"),
    np.full((2, *flat.shape), 100, "u2"),
)
for name in ["folder", "raw"]:
    (folder / name).mkdir()
for number in range(len(angles)):
    tifffile.imwrite(folder / "folder" / f"p{number}.TIF", stack[number])
    tifffile.imwrite(folder / "raw" / f"tomo_{number}.tif", counts[number])
tifffile.imwrite(folder / "raw" / "flat.tif", flats)
tifffile.imwrite(folder / "raw" / "dark.tif", darks)
with h5py.File(folder / "exchange.h5", "w") as file:
    file["exchange/data"], file["exchange/data_white"], file["exchange/data_dark"] = (
        counts,
        flats,
        darks,
    )
    file["exchange/theta"] = np.radians(angles)
    file["exchange/theta"].attrs["units"] = "rad"
bare = (50_000 * np.exp(-stack)).round().astype("u2")
bare[::7, 3, 40] = 0
tifffile.imwrite(folder / "zeros.tif", bare)
stack[12, 3, 40] = np.nan
tifffile.imwrite(folder / "nan.tif", stack)
print(json.dumps(peers))
