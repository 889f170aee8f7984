"""The peers of microwave.js. Given a case's JSON, prints each one's best CPU seconds and its image's sum and maximum."""

import json
import math
import sys
import time
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

case = json.loads(Path(sys.argv[1]).read_text())
antennas, channels = np.array(case["antennas"]), np.array(case["channels"])
samples = np.array(case["samples"]).view(complex).reshape(len(channels), -1)
POINTS, SIZE, DIAMETER = samples.shape[1], 100, 0.2


def plain_loops():
    """Algorithm 1 of Ullah and Arslan, on Python lists, which are faster to index than arrays."""
    signals, places = samples.real.tolist(), antennas.tolist()
    centres = [(at + 0.5) * DIAMETER / SIZE - DIAMETER / 2 for at in range(SIZE)]
    image = []
    for y in centres:
        for x in centres:
            delays = [
                int(math.hypot(x - a, y - b) * POINTS / DIAMETER + 0.5)
                for a, b, _ in places
            ]
            pairs = list(zip(signals, delays, strict=True))
            energy = 0.0
            for sample in range(POINTS):
                total = 0.0
                for signal, delay in pairs:
                    if sample + delay < POINTS:
                        total += signal[sample + delay]
                energy += total * total
            image.append(energy)
    return np.array(image)


def windows():
    """Gathers whole shifted rows, in single precision and in blocks that fit the cache."""
    centres = (np.arange(SIZE) + 0.5) * DIAMETER / SIZE - DIAMETER / 2
    x, y = (centres - antennas[:, axis, None] for axis in (0, 1))
    reach = np.sqrt(x[:, None, :] ** 2 + y[:, :, None] ** 2).reshape(len(antennas), -1)
    delays = np.minimum((reach * (POINTS / DIAMETER) + 0.5).astype(np.intp), POINTS)
    padded = np.pad(samples.real.astype(np.float32), ((0, 0), (0, POINTS)))
    shifted = np.ascontiguousarray(sliding_window_view(padded, POINTS, axis=1))
    image = np.empty(SIZE * SIZE, np.float32)
    for start in range(0, len(image), 500):
        block = slice(start, start + 500)
        total = shifted[0][delays[0, block]]
        for rows, delay in zip(shifted[1:], delays[1:], strict=True):
            total += rows[delay[block]]
        image[block] = np.einsum("ij,ij->i", total, total)
    return image


def one_way_delays():
    z, y, x = np.mgrid[0:29, -28:29, -28:29].reshape(3, -1) * 0.0025
    points = np.c_[x, y, z][x * x + y * y + z * z <= 0.070025**2]
    squares = (
        (points**2).sum(1)[:, None] - 2 * points @ antennas.T + (antennas**2).sum(1)
    )
    return (np.sqrt(squares) * math.sqrt(8) / 299792458).astype(np.float32)


def phasors(delays, hertz):
    angles = np.float32(2 * np.pi * hertz) * delays
    return (np.cos(angles) + 1j * np.sin(angles)).astype(np.complex64)


def by_formula():
    """The formula as it is usually written, with an exponential for each term, but in single precision."""
    delays = one_way_delays()
    both = delays[:, channels[:, 0]] + delays[:, channels[:, 1]]
    spectra = samples.T.astype(np.complex64)
    return sum(
        np.abs(phasors(both, hertz) @ each) ** 2
        for hertz, each in zip(case["axis"], spectra, strict=True)
    )


def by_channel():
    """Each channel's phase steps from one frequency to the next, and BLAS sums the channels."""
    delays, hertz = one_way_delays(), case["axis"]
    spectra = np.ascontiguousarray(samples.T, np.complex64)
    image = np.zeros(len(delays), np.float32)
    for start in range(0, len(image), 512):
        block = delays[start : start + 512]
        both = np.ascontiguousarray(block[:, channels[:, 0]] + block[:, channels[:, 1]])
        phase, step = phasors(both, hertz[0]), phasors(both, hertz[1] - hertz[0])
        focused = np.empty((POINTS, len(block)), np.complex64)
        for spectrum, out in zip(spectra, focused, strict=True):
            np.dot(phase, spectrum, out=out)
            phase *= step
        image[start : start + 512] = (focused.real**2 + focused.imag**2).sum(0)
    return image


def by_antenna():
    """Our own factorisation into the antennas' phases, as a matrix product in BLAS."""
    delays, hertz = one_way_delays(), case["axis"]
    matrices = np.zeros((POINTS, len(antennas), len(antennas)), np.complex64)
    matrices[:, channels[:, 0], channels[:, 1]] = samples.T
    image = np.zeros(len(delays), np.float32)
    for start in range(0, len(image), 1024):
        block = np.ascontiguousarray(delays[start : start + 1024].T)
        phase, step = phasors(block, hertz[0]), phasors(block, hertz[1] - hertz[0])
        for matrix in matrices:
            terms = matrix @ phase
            terms *= phase
            focused = terms.sum(0)
            image[start : start + 1024] += focused.real**2 + focused.imag**2
            phase *= step
    return image


def timed(peer):
    times = []
    while sum(times) < 1.5:
        start = time.process_time()
        image = peer()
        times.append(time.process_time() - start)
    return {
        "seconds": min(times),
        "sum": float(image.sum(dtype=float)),
        "maximum": float(image.max()),
    }


print(json.dumps(timed(globals()[sys.argv[2]])))
