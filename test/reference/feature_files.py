"""Writes feature files as other tools do, or reads one: `write FOLDER` or `read PATH`."""

import json
import sys
from pathlib import Path

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

COORDS = np.array([[0, 0], [128, 0], [0, 128], [128, 128], [256, 0]])
# Exact in float16, whose smallest subnormal is among them.
VECTORS = np.arange(15).reshape(5, 3) / 4 - 1
VECTORS[0, 0] = 2**-24


def write(folder):
    def h5(name, data, attributes, owner="coords", **options):
        with h5py.File(folder / name, "w") as file:
            for key, values in data.items():
                file.create_dataset(key, data=values, **options)
            file[owner].attrs.update(attributes)

    plain = {"coords": COORDS, "features": VECTORS.astype(">f4")}
    level = {"patch_size": 32, "patch_level": 1, "downsample": [4.0001, 4.0001]}
    h5("clam.h5", plain, level, compression="gzip")
    h5("trident.h5", plain, {"patch_size": 64, "patch_size_level0": 128})
    h5("lzf.h5", plain, {}, compression="lzf")
    h5("uneven.h5", {**plain, "coords": COORDS[:4]}, {})
    (folder / "short.h5").write_bytes((folder / "trident.h5").read_bytes()[:-40])
    halves = VECTORS.astype("f2")
    microns = {"unit": "um", "tile_size_um": 32.0, "tile_size_px": 64}
    h5("stamp2.h5", {"coords": COORDS * 0.25, "feats": halves}, microns, "/")
    h5("stamp1.h5", {"coords": COORDS // 4, "feats": halves}, {"extractor": "x"}, "/")
    for name, array in {
        "half": halves,
        "fortran": np.asfortranarray(VECTORS.astype(">f8")),
        "nan": np.where(VECTORS == 1.5, np.nan, VECTORS),
        "objects": VECTORS.astype(object),
    }.items():
        np.save(folder / f"{name}.npy", array)
        np.save(folder / f"{name}.coords.npy", np.asfortranarray(COORDS.astype("u2")))

    place = {"X": COORDS[:, 0], "Y": COORDS[:, 1]}
    lists = pa.table({**place, "embedding": VECTORS.tolist()})
    pq.write_table(lists, folder / "zstd.parquet", compression="zstd")
    ragged = pa.table({**place, "vector": [[1.0, 2.0]] * 4 + [[1.0]]})
    pq.write_table(ragged, folder / "ragged.parquet")
    fixed = pa.FixedSizeListArray.from_arrays(pa.array(halves.ravel()), 3)
    for name, table in {
        "fixed": pa.table({**place, "vector": fixed}),
        "ragged": ragged,
    }.items():
        with pa.ipc.new_stream(str(folder / f"{name}.arrow"), table.schema) as writer:
            writer.write_table(table, max_chunksize=2)
    (folder / "unended.arrow").write_bytes((folder / "fixed.arrow").read_bytes()[:-8])
    return {"coords": COORDS.tolist(), "vectors": VECTORS.tolist()}


def read(path):
    if path.suffix == ".npy":
        array = np.load(path)
        return {"type": str(array.dtype), "values": array.tolist()}
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            attributes = {**file.attrs, **file["coords"].attrs}
            return {
                "attributes": {k: np.array(v).tolist() for k, v in attributes.items()},
                **{name: data[:].tolist() for name, data in file.items()},
            }
    table = (
        pa.ipc.open_stream(path.read_bytes()).read_all()
        if path.suffix == ".arrow"
        else pq.read_table(path)
    )
    element = table.schema.field("vector").type.value_type
    return {"type": str(element), **table.to_pydict()}


print(json.dumps({"write": write, "read": read}[sys.argv[1]](Path(sys.argv[2]))))
