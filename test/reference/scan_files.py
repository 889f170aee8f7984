"""Writes one ptychographic scan, of 6 frames of 4 x 5 that count up from 0, in several layouts."""

import os
import sys

import h5py
import numpy as np

os.chdir(sys.argv[1])
frames = np.arange(120, dtype="uint16").reshape(6, 4, 5)
rows, columns = np.array([1.0, 1, 1, 2, 2, 2]), np.array([3.0, 4, 5, 3, 4, 5])
scan = np.stack([rows, columns], 1)
bad = np.arange(20).reshape(4, 5) == 7
probe = np.stack([np.full((4, 5), 1 + 2j), np.zeros((4, 5))]).astype("complex64")

np.savez(
    "tike.npz", data=frames[None], scan=scan[None], probe=probe[None, None], mask=bad
)
grid = {"Intensities": frames.reshape(2, 3, 4, 5), "positions": scan.reshape(2, 3, 2)}
np.savez("grid.npz", **grid, probe=probe[0], mask=~bad)
np.savez(
    "apart.npz",
    diff=frames,
    xcoords=columns,
    ycoords=rows,
    probeGuess=probe,
    valid=~bad,
)
instrument = {"energy": 12.398419843, "distance": 2, "pixel_size": 55e-6}
np.savez("metres.npz", frames=frames, positions=scan.T * 1e-6, **instrument)
np.savez("unplaced.npz", data=frames, angles=rows)

with h5py.File("turned.cxi", "w") as file:
    detector = file.create_group("entry_1/instrument_1/detector_1")
    file["entry_1/data_1/data"] = frames
    detector["basis_vectors"] = [[55e-6, 0, 0], [0, -75e-6, 0]]
    detector["corner_position"] = [0.1, 0.1, 2]
    detector["mask"] = np.where(bad, 0x1004, 0x1000).astype("uint32")
    file["entry_1/instrument_1/source_1/energy"] = 1.98644586e-15
    file["entry_1/instrument_1/source_1/probe"] = probe[0]
    file["entry_1/data_1/translation"] = np.stack([-rows, columns, 0 * rows], 1)
    file["entry_1/data_1/translation"].attrs["units"] = "um"
print("null")
