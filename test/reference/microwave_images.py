"""Writes small scans to a folder, and beside each the image that the formulas give when written out literally.

Prints, for each case, its inputs, its options and its image.
"""

import json
import sys
from itertools import combinations
from pathlib import Path

import numpy as np

folder = Path(sys.argv[1])
random = np.random.default_rng(5)
SPEED = 299792458 / np.sqrt(6)
cases = {}


def save(name, rows):
    def cell(value):
        return (
            f"{value.real:.17g}{value.imag:+.17g}i"
            if np.iscomplexobj(value)
            else f"{value:.17g}"
        )

    (folder / name).write_text("".join(",".join(map(cell, row)) + "\n" for row in rows))
    return str(folder / name)


def add(name, image, **options):
    cases[name] = {
        "options": options,
        "shape": image.shape,
        "image": image.ravel().tolist(),
    }


def mist(signals, antennas, size, diameter):
    """Algorithm 1 of Ullah and Arslan, without the last rounding."""
    points = signals.shape[1]
    centres = (np.arange(size) + 0.5) * diameter / size - diameter / 2
    x, y = np.meshgrid(centres, centres)
    delays = [
        np.floor(np.hypot(x - a, y - b) * points / diameter + 0.5).astype(int)
        for a, b in antennas
    ]
    image = np.zeros((size, size))
    for sample in range(points):
        total = 0
        for signal, delay in zip(signals, delays, strict=True):
            at = sample + delay
            total = total + np.where(at < points, signal[np.minimum(at, points - 1)], 0)
        image += np.abs(total) ** 2
    return image


def noise(*shape):
    return random.normal(size=shape) + 1j * random.normal(size=shape)


angles = 2 * np.pi * np.arange(6) / 6
ring = 0.1 * np.c_[np.cos(angles), np.sin(angles)]
head = random.normal(-20, 5, (6, 201))
files = [save(f"antenna{at + 1}.txt", each[:, None]) for at, each in enumerate(head)]
add("the paper's case", mist(head, ring, 100, 0.2), inputs=files, method="mist")
add(
    "mist less the average",
    mist(head - head.mean(0), ring, 38, 0.2),
    inputs=files,
    method="mist",
    clutter="average",
    size=38,
)
head = noise(6, 50)
add(
    "mist of complex samples",
    mist(head, 0.8 * ring, 21, 0.19),
    inputs=save("head.csv", head.T),
    antennas=save("ring.csv", 0.8 * ring),
    method="mist",
    size=21,
    diameter=0.19,
)

antennas = random.uniform(-0.08, 0.08, (5, 3))
channels = np.array([(0, 0), (0, 1), (1, 0), (2, 4), (3, 1), (4, 4), (3, 2)])
rig = {
    "antennas": save("antennas.csv", antennas),
    "channels": save("channels.csv", channels + 1),
    "permittivity": 6,
    "bounds": [-0.03, 0.03, -0.02, 0.02, 0, 0.05],
    "voxelSize": 0.01,
}
z, y, x = np.mgrid[0:6, -2:3, -3:4] * 0.01
reach = np.linalg.norm(np.stack([x, y, z], -1)[..., None, :] - antennas, axis=-1)
delays = (reach[..., channels[:, 0]] + reach[..., channels[:, 1]]) / SPEED


def energy(aligned, method):
    """`aligned` is (z, y, x, channel, sample)."""
    each = list(np.moveaxis(aligned, -2, 0))
    terms = each if method == "das" else [a * b for a, b in combinations(each, 2)]
    return (np.abs(sum(terms)) ** 2).sum(-1)


sweeps = {"even": np.linspace(1e9, 6e9, 301), "uneven": np.geomspace(1e9, 5e9, 23)}
for name, hertz in sweeps.items():
    scan, background = noise(2, 7, len(hertz))
    given = rig | {
        "inputs": save(f"{name}.csv", scan.T),
        "background": save(f"{name}-empty.csv", background.T),
        "frequencies": hertz.tolist(),
    }
    turns = np.exp(2j * np.pi * delays[..., None] * hertz)
    aligned = (scan - background) * turns
    for method in ("das", "dmas"):
        add(
            f"{method} of an {name} sweep",
            energy(aligned, method),
            **given,
            method=method,
        )
inside = (hertz >= 2e9) & (hertz <= 4e9)
add("a band", energy(aligned[..., inside], "das"), **given, band=[2e9, 4e9])
add(
    "transmissions only",
    energy(aligned[..., [1, 2, 3, 4, 6], :], "das"),
    **given,
    pairs="multistatic",
)
add("no clutter removal", energy(scan * turns, "das"), **given, clutter="none")
sliced = given | {"bounds": rig["bounds"][:4], "slice": 0.02}
add("one slice", energy(aligned, "das")[2], **sliced)
times = 3e-10 + np.arange(-16, 17) / (32 * 5e9)
traces = aligned @ np.exp(2j * np.pi * hertz[:, None] * times) / len(hertz)
for method in ("das", "dmas"):
    add(
        f"{method} in a sweep's window",
        energy(traces, method) / len(times),
        **given,
        method=method,
        window=2e-10,
        timeOffset=3e-10,
    )

step = 2e-11
times = 1e-10 + step * np.arange(150)
scan = random.normal(size=(7, 150))
given = rig | {"inputs": save("traces.csv", scan.T), "times": times.tolist()}
edges = np.r_[times[0] - step, times, times[-1] + step]
for label, at, share, more in [
    ("traces", times[0] + step * np.arange(-400, 150), 1, {}),
    (
        "a window of traces",
        2.13e-10 + step * np.arange(-5, 6),
        11,
        {"window": 2e-10, "timeOffset": 2.13e-10},
    ),
]:
    aligned = np.stack(
        [
            np.interp(delays[..., c, None] + at, edges, np.pad(scan[c], 1))
            for c in range(7)
        ],
        -2,
    )
    for method in ("das", "dmas"):
        add(
            f"{method} of {label}",
            energy(aligned, method) / share,
            **given,
            **more,
            method=method,
        )

print(json.dumps(cases))
