"""RAAR in vectorised NumPy and SciPy, in single precision. `make FILE` writes the scan; `solve FILE N` prints JSON."""

import json
import sys
import time

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

SIDE, BETA = 128, 0.75


def make(path):
    random = np.random.default_rng(0)
    scan = np.indices((16, 32)).reshape(2, -1).T * 12 + random.integers(0, 5, (512, 2))
    texture = ndimage.gaussian_filter(random.normal(size=scan.max(0) + SIDE), 3)
    sample = np.exp((0.1 + 0.5j) * texture / texture.std())
    radius = np.hypot(*(np.indices((SIDE, SIDE)) - SIDE / 2))
    probe = 30 * np.exp(-((radius / 30) ** 2) + 0.01j * radius**2)
    waves = probe * sliding_window_view(sample, probe.shape)[scan[:, 0], scan[:, 1]]
    counts = random.poisson(abs(fft.fft2(waves, norm="ortho")) ** 2).astype("f4")
    guess = np.exp(-((radius / 33) ** 2) + 0.009j * radius**2).astype("c8")
    np.savez(path, data=counts, scan=scan.astype("f4"), probe=guess)


def solve(path, iterations):
    start = time.perf_counter()
    with np.load(path) as file:
        counts, scan, probe = file["data"], file["scan"], file["probe"]
    corners = np.round(scan - scan.min(0)).astype(int)
    amplitudes = np.sqrt(counts)
    probe *= np.sqrt(counts.sum((1, 2)).mean() / (abs(probe) ** 2).sum())
    sample = np.ones(corners.max(0) + SIDE, "c8")

    def windows(image):
        return sliding_window_view(image, probe.shape)[corners[:, 0], corners[:, 1]]

    def settled(old, total, weight):
        damping = 1e-4 * weight.max()
        return (total + damping * old) / (weight + damping)

    seen = windows(sample)
    waves = probe * seen
    for iteration in range(iterations):
        seen *= probe
        far = seen - waves
        far += seen
        far = fft.fft2(far, norm="ortho", overwrite_x=True, workers=-1)
        gain = np.abs(far)
        gain += 1e-15
        far *= np.divide(amplitudes, gain, out=gain)
        far = fft.ifft2(far, norm="ortho", overwrite_x=True, workers=-1)
        waves += far
        waves *= BETA
        seen *= 1 - 2 * BETA
        waves += seen

        total, weight, power = (
            np.zeros_like(sample),
            np.zeros(sample.shape, "f4"),
            abs(probe) ** 2,
        )
        # A loop over windows is several times faster than np.add.at or np.bincount.
        for (row, column), term in zip(
            corners, np.multiply(waves, probe.conj(), out=far), strict=True
        ):
            total[row : row + SIDE, column : column + SIDE] += term
            weight[row : row + SIDE, column : column + SIDE] += power
        sample = settled(sample, total, weight)
        seen = windows(sample)
        if iteration > 0:
            np.conjugate(seen, out=far)
            far *= waves
            probe = settled(probe, far.sum(0), windows(abs(sample) ** 2).sum(0))
    gaps = abs(fft.fft2(probe * seen, norm="ortho", workers=-1)) - amplitudes
    error = float((gaps**2).sum(dtype="f8") / counts.sum(dtype="f8"))
    print(json.dumps({"seconds": time.perf_counter() - start, "error": error}))


if __name__ == "__main__":
    make(sys.argv[2]) if sys.argv[1] == "make" else solve(sys.argv[2], int(sys.argv[3]))
