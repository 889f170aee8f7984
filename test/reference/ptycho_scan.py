"""Simulates a ptychographic scan into a .npz file, and prints the truth and what NumPy's RAAR makes of the scan."""

import json
import sys

import numpy as np
from scipy import ndimage

path, settings = sys.argv[1], json.loads(sys.argv[2])
shape, near, beta = (
    tuple(settings["shape"]),
    settings.get("near"),
    settings.get("beta", 0.75),
)
wavelength, distance, detector_pixel, focus = 1e-10, 1.0, 50e-6, 4e-3
random = np.random.default_rng(1)

corners = np.indices((7, 7)).reshape(2, -1).T * (min(shape) // 8) + random.integers(
    0, 3, (49, 2)
)
corners -= corners.min(0)
windows = [
    np.s_[row : row + shape[0], column : column + shape[1]] for row, column in corners
]
texture = ndimage.gaussian_filter(random.normal(size=corners.max(0) + shape), 1.2)
truth = np.exp((0.08 + 0.4j) * texture / texture.std())
radius = np.hypot(*(np.indices(shape) - np.array(shape)[:, None, None] // 2)) / min(
    shape
)
curvature = settings.get("curvature", 1.5) * min(shape)
true_probe = 100 * np.exp(-((radius / 0.3) ** 4) + 1j * curvature * radius**2)
# Where a smooth guess has no spectrum, rounding alone would decide the first phases.
guess = np.exp(
    -((radius / 0.33) ** 4) + 0.9j * curvature * radius**2
) + 0.02 * random.normal(size=shape)

magnification = (focus + distance) / focus
pixel = (
    np.full(2, detector_pixel / magnification)
    if near
    else wavelength * distance / detector_pixel / np.array(shape)
)
fy, fx = np.meshgrid(*map(np.fft.fftfreq, shape, pixel), indexing="ij")
transfer = np.exp(-1j * np.pi * wavelength * distance / magnification * (fy**2 + fx**2))


def forward(waves):
    return (
        np.fft.ifft2(np.fft.fft2(waves) * transfer)
        if near
        else np.fft.fft2(waves, norm="ortho")
    )


def backward(waves):
    return (
        np.fft.ifft2(np.fft.fft2(waves) / transfer)
        if near
        else np.fft.ifft2(waves, norm="ortho")
    )


def seen(sample):
    return np.stack([sample[window] for window in windows])


def settled(old, total, weight):
    return (total + 1e-4 * weight.max() * old) / (weight + 1e-4 * weight.max())


good = random.random(shape) > settings.get("badShare", 0)
counts = np.where(good, abs(forward(true_probe * seen(truth))) ** 2, 1e6).astype("f4")
stored = (
    (lambda image: np.fft.fftshift(image, (-2, -1)))
    if settings.get("centred")
    else (lambda image: image)
)
arrays = {
    "data": stored(counts),
    "scan": corners * pixel,
    "mask": stored(~good),
    "probe": guess,
}
arrays |= {
    "wavelength": wavelength,
    "distance": distance,
    "detector_pixel_size": detector_pixel,
}
np.savez(path, **arrays)

amplitudes, power = np.sqrt(counts), (counts * good).sum(dtype="f8")
sample, probe = (
    np.ones_like(truth),
    guess * np.sqrt(power / len(windows) / (abs(guess) ** 2).sum()),
)
waves, errors = probe * seen(sample), []
for iteration in range(settings["iterations"]):
    model = probe * seen(sample)
    far = forward(2 * model - waves)
    waves = (
        beta
        * (
            waves
            + backward(np.where(good, amplitudes * np.exp(1j * np.angle(far)), far))
        )
        + (1 - 2 * beta) * model
    )
    total, weight = np.zeros_like(sample), np.zeros(sample.shape)
    for window, wave in zip(windows, waves, strict=True):
        total[window] += probe.conj() * wave
        weight[window] += abs(probe) ** 2
    sample = settled(sample, total, weight)
    if iteration > 0:
        probe = settled(
            probe, (seen(sample).conj() * waves).sum(0), (abs(seen(sample)) ** 2).sum(0)
        )
    errors.append(
        (good * (abs(forward(probe * seen(sample))) - amplitudes) ** 2).sum() / power
    )

flat = {"truth": truth, "sample": sample, "probe": probe}
print(
    json.dumps(
        {"errors": errors, "pixel": pixel.tolist()}
        | {name: each.ravel().view("f8").tolist() for name, each in flat.items()}
    )
)
