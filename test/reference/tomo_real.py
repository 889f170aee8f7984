"""Writes the binned sinograms that the public sets' FACTS.md describes, and scikit-image's FBP of each.

Usage: tomo_real.py DATA FOLDER
"""

import sys
from pathlib import Path

import h5py
import numpy as np
import tifffile
from skimage.transform import iradon

data, folder = Path(sys.argv[1]), Path(sys.argv[2])


def write(name, sinogram, centre, width, angles):
    binned = (
        sinogram[:, centre - width // 2 - 1 : centre + width // 2 - 1]
        .reshape(len(angles), -1, 3)
        .mean(2)
    )
    np.save(folder / f"{name}.npy", binned)
    np.savetxt(folder / f"{name}.rawtlt", angles)
    np.save(folder / f"{name}-fbp.npy", iradon(binned.T, angles))


with h5py.File(data / "tooth/tooth.h5") as file:
    counts, white, dark = (
        file[f"exchange/{name}"][:, 0] for name in ["data", "data_white", "data_dark"]
    )
    through = (counts - dark.mean(0)) / (white.mean(0) - dark.mean(0))
    write("tooth", -np.log(through), 296, 480, file["exchange/theta"][:])

counts = tifffile.imread(data / "sarepy/sinogram_360_neutron_image.tif").astype(float)
through = counts / counts[:, :30].mean()
write(
    "rods",
    -np.log(np.where(through > 0, through, through.mean())),
    245,
    384,
    np.linspace(0, 360, 459),
)
print("null")
