"""One pass of scikit-image's SART and of ASTRA's CPU ART over a few slices, in seconds a slice.

Usage: tomo_peer.py SERIES.npy ANGLES RESULT.npy
"""

import json
import sys
import time

import astra
import numpy as np
from skimage.transform import iradon_sart, radon

series, angles, ours = (
    np.load(sys.argv[1]),
    np.loadtxt(sys.argv[2]),
    np.load(sys.argv[3], mmap_mode="r"),
)
size = series.shape[2]
volume = astra.create_vol_geom(size, size)
beam = astra.create_proj_geom("parallel", 1.0, size, np.radians(angles))
projector = astra.create_projector("linear", beam, volume)


def sart(sinogram):
    return iradon_sart(sinogram.T, angles)


def art(sinogram):
    data, image = (
        astra.data2d.create("-sino", beam, sinogram),
        astra.data2d.create("-vol", volume, 0),
    )
    settings = {
        "ProjectorId": projector,
        "ProjectionDataId": data,
        "ReconstructionDataId": image,
    }
    algorithm = astra.algorithm.create(astra.astra_dict("ART") | settings)
    # ASTRA counts each ray as an iteration.
    astra.algorithm.run(algorithm, sinogram.size)
    return astra.data2d.get(image)


def timed(method, slices):
    rows = np.linspace(0.3 * size, 0.7 * size, slices).astype(int)
    start = time.process_time()
    for row in rows:
        method(np.ascontiguousarray(series[:, row]))
    return (time.process_time() - start) / slices


def residual(image, sinogram):
    y, x = np.ogrid[:size, :size]
    inside = (x - size // 2) ** 2 + (y - size // 2) ** 2 <= (size // 2) ** 2
    return float(
        np.linalg.norm(radon(image * inside, angles).T - sinogram)
        / np.linalg.norm(sinogram)
    )


middle = series[:, size // 2]
residuals = {
    "sart": residual(sart(middle), middle),
    "ours": residual(ours[size // 2], middle),
}
print(
    json.dumps({"sart": timed(sart, 3), "art": timed(art, 8), "residuals": residuals})
)
