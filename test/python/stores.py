"""Stores and servers for the tests, made by the built command."""

import os
import subprocess
from contextlib import contextmanager

import numpy as np
import tifffile

COMMAND = ["node", os.environ["TILEHOUSE_COMMAND"]]


def command(store, *arguments):
    words = [*COMMAND, *map(str, arguments), "--store", str(store)]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@contextmanager
def serving(store, port=0):
    words = [*COMMAND, "serve", "--port", str(port), "--store", str(store)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().split()[-1]
        finally:
            server.kill()


def write_slide(path, seed=0, **options):
    """A noisy 1400 × 1100 pyramid of two levels, with 4:2:0 JPEG tiles."""
    y, x = np.mgrid[:1100, :1400]
    waves = np.stack(
        [np.sin(x / 17 + seed), np.sin(y / 11), np.sin((x + y) / 29)], axis=2
    )
    noise = np.random.default_rng(seed).normal(0, 25, waves.shape)
    pixels = (140 + 70 * waves + noise).clip(0, 255).astype(np.uint8)
    layout = {"tile": (128, 128), "compression": "jpeg", "metadata": None}
    with tifffile.TiffWriter(path) as tiff:
        tiff.write(pixels, **layout, **options)
        tiff.write(pixels[::4, ::4], **layout, subfiletype=1)
    return path
