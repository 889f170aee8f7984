"""Writes Data Exchange files whose projections lie in another file, in each way that HDF5 has, and prints their names.

Usage: hdf5_links.py FOLDER
"""

import json
import sys
from pathlib import Path

import h5py
import numpy as np

folder = Path(sys.argv[1])
values = np.arange(1, 97, dtype="f4").reshape(4, 3, 8)
other, raw = str(folder / "other.h5"), str(folder / "other.raw")
values.tofile(raw)
with h5py.File(other, "w") as file:
    file["group/data"] = values


def link(file):
    file["exchange/data"] = h5py.ExternalLink(other, "group/data")


def soft_link(file):
    file["door"] = h5py.ExternalLink(other, "group")
    file["exchange/data"] = h5py.SoftLink("/door/data")


def storage(file):
    file.create_dataset(
        "exchange/data", values.shape, "f4", external=[(raw, 0, values.nbytes)]
    )


def virtual(file, source=other, most=None):
    layout = h5py.VirtualLayout(values.shape, "f4", maxshape=(most or 4, 3, 8))
    layout[:most] = h5py.VirtualSource(
        source, "group/data", values.shape, maxshape=(most or 4, 3, 8)
    )[:most]
    file.create_virtual_dataset("exchange/data", layout)


def growing(file):
    virtual(file, most=h5py.h5s.UNLIMITED)


def own(file):
    file["group/data"] = values
    virtual(file, ".")


def nested(file):
    file["group"] = h5py.ExternalLink(other, "group")
    virtual(file, ".")


ways = [link, soft_link, storage, virtual, growing, nested]
for way in [*ways, own]:
    path = folder / f"{way.__name__}.h5"
    with h5py.File(path, "w") as file:
        way(file)
        file["exchange/theta"] = [0, 45, 90, 135]
    with h5py.File(path) as file:
        assert (file["exchange/data"][:] == values).all(), path

# An ordinary fault must keep its own message.
with h5py.File(folder / "lzf.h5", "w") as file:
    file.create_dataset("data", data=np.zeros((64, 64)), compression="lzf")
with h5py.File(folder / "damaged.h5", "w") as file:
    offset = (
        file.create_dataset("data", data=values, compression="gzip")
        .id.get_chunk_info(0)
        .byte_offset
    )
with open(folder / "damaged.h5", "r+b") as file:
    file.seek(offset)
    file.write(bytes(8))
print(json.dumps([f"{way.__name__}.h5" for way in ways]))
