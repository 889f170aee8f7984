"""Simulates a single-pixel camera, and saves its patterns and counts as NumPy and MATLAB users do."""

import json
import sys
from pathlib import Path

import h5py
import numpy as np
from scipy.io import savemat
from scipy.linalg import hadamard
from skimage.data import shepp_logan_phantom
from skimage.transform import resize

rng = np.random.default_rng(8)


def phantom(height, width):
    return resize(shepp_logan_phantom(), (height, width), order=0, anti_aliasing=False)


def measure(patterns, image):
    return np.array([row @ image.ravel() for row in patterns])


def large(folder):
    """128 x 128 at 30 %. The noisy counts are near a million, with a dark level."""
    image = phantom(128, 128)
    shape = (round(0.3 * image.size), image.size // 8)
    patterns = np.unpackbits(rng.integers(0, 256, shape, dtype=np.uint8), axis=1)
    counts = measure(patterns, image)
    np.save(folder / "patterns.npy", patterns)
    np.save(folder / "clean.npy", counts)
    np.savetxt(folder / "noisy.txt", rng.poisson(1000 * counts + 50_000), fmt="%d")
    return image.ravel().tolist()


def save_73(path, **variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            data = file.create_dataset(
                name, data=np.atleast_2d(value).T, compression="gzip"
            )
            data.attrs["MATLAB_class"] = np.bytes_("double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def blocks(height, width):
    image = np.full((height, width), 2.0)
    image[2:7, 3:12] = 5
    image[8:11, 1:5] = 3
    return image


def forms(folder):
    """One scene of 13 rows and 19 columns, so that no mix-up of the axes goes unseen."""
    image = blocks(13, 19)
    stack = rng.integers(0, 2, (150, *image.shape), dtype=np.uint8)
    rows = stack.reshape(150, -1)
    columns = stack.transpose(0, 2, 1).reshape(150, -1)
    counts = measure(rows, image)
    signed = 2.0 * rows - 1
    np.save(folder / "counts.npy", counts)
    np.save(folder / "rows.npy", rows.astype(bool))
    np.save(folder / "fortran.npy", np.asfortranarray(rows, dtype=">f4"))
    np.save(folder / "turned.npy", rows.T.copy())
    np.save(folder / "columns.npy", columns)
    np.save(folder / "stack.npy", stack)
    np.save(folder / "grey.npy", rng.random(rows.shape))
    np.savez(folder / "signed.npz", A=signed, y=measure(signed, image))
    np.savez(folder / "dark.npz", A=rows, y=counts + 700)
    savemat(
        folder / "v6.mat",
        {"Phi": columns.astype(float), "y": counts, "note": "a scene", "n": 3},
    )
    scan = {"masks": stack.transpose(1, 2, 0).astype(bool), "counts": counts[:, None]}
    savemat(folder / "v7.mat", {"scan": scan}, do_compression=True)
    save_73(folder / "v73.mat", Phi=columns.astype(float), y=counts)
    save_73(folder / "stack73.mat", masks=stack.transpose(1, 2, 0), y=counts)
    square = blocks(16, 16)
    walsh = hadamard(256)
    np.savez(folder / "hadamard.npz", A=walsh, y=measure(walsh, square))
    return {
        "image": image.ravel().tolist(),
        "square": square.ravel().tolist(),
        "counts": counts.tolist(),
    }


def shown(folder):
    """The counts behind the packed 32 x 32 matrices in bits.bin."""
    image = phantom(32, 32)
    patterns = np.unpackbits(np.fromfile(folder / "bits.bin", np.uint8)).reshape(
        -1, image.size
    )
    np.savetxt(folder / "counts.txt", measure(patterns, image))
    return image.ravel().tolist()


if __name__ == "__main__":
    print(
        json.dumps(
            {"large": large, "forms": forms, "shown": shown}[sys.argv[1]](
                Path(sys.argv[2])
            )
        )
    )
