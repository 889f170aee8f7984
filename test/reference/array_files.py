"""Writes arrays in many forms into a folder, and prints what each should read as."""

import bz2
import gzip
import json
import os
import sys
from pathlib import Path

import h5py
import mrcfile
import numpy as np
import tifffile

os.chdir(sys.argv[1])
random = np.random.default_rng(1)
cases = []
WIDER = {"bool": "uint8", "float16": "float32", "int64": "float64", "uint64": "float64"}


def make(dtype, shape=(5, 19, 35)):
    values = random.uniform(0, 120, shape)
    kind = np.dtype(dtype).kind
    if kind == "c":
        values = values + 1j * random.normal(size=shape)
    if kind in "iu" and np.dtype(dtype).itemsize > 1:
        values *= 250
    return (values - (60 if kind in "ifb" else 0)).astype(dtype)


def expect(file, array, name=None, **facts):
    dtype = WIDER.get(array.dtype.name, array.dtype.name)
    raw = f"expected-{len(cases)}"
    Path(raw).write_bytes(array.astype(dtype).tobytes())
    case = {"file": file, "dtype": dtype, "shape": array.shape, "raw": raw, **facts}
    cases.append(case | ({"array": name} if name else {}))


def tiff(name, array, voxel_size=None, **options):
    tifffile.imwrite(f"{name}.tif", array, **options)
    expect(f"{name}.tif", array, voxelSize=voxel_size)


for code in [
    "?",
    "i1",
    "u1",
    "i2",
    "u2",
    "i4",
    "u4",
    "i8",
    "f2",
    "f4",
    "f8",
    "c8",
    "c16",
]:
    array, name = make(code), np.dtype(code).name
    np.save(f"{name}.npy", array)
    expect(f"{name}.npy", array)
    swapped = array.astype(array.dtype.newbyteorder(">"))
    np.save(f"{name}-fortran.npy", np.asfortranarray(swapped))
    expect(f"{name}-fortran.npy", array)
    with h5py.File(f"{name}.h5", "w") as file:
        file.create_dataset("a/b", data=swapped[None], compression="gzip")
        file["angles"], file["title"] = [1, 2], "text"
        file["broken"] = h5py.SoftLink("/nowhere")
    expect(f"{name}.h5", array)
    if code != "?":
        tiff(name, array, byteorder=">", rowsperstrip=4)

array = make("f4")
np.savez("stored.npz", volume=array, angles=np.arange(5), title="text")
expect("stored.npz", array)
np.savez_compressed("two.npz", first=array + 1, second=array[None, :, None])
expect("two.npz", array, "second")
packed = Path("stored.npz").read_bytes()
Path("streams.npz.bz2").write_bytes(
    bz2.compress(packed[:999]) + bz2.compress(packed[999:])
)
expect("streams.npz.bz2", array)
Path("packed.npy.gz").write_bytes(gzip.compress(Path("float32.npy").read_bytes()))
expect("packed.npy.gz", np.load("float32.npy"))

tiff("float-predictor", array, compression="zlib", predictor=True, tile=(16, 16))
tiff("big-predictor", make("f8"), compression="zstd", predictor=True, byteorder=">")
tiff("lzw", make("u2"), compression="lzw", predictor=True, byteorder=">", bigtiff=True)
tiff("image", make("i4", (300, 21)), compression="zlib", predictor=True, rowsperstrip=7)
tiff("one-strip", make("f4", (300, 21)))
tiff("three", make("f4", (3, 8, 9)), photometric="rgb", planarconfig="separate")
tiff("one-page", make("f4", (1, 8, 9)))
tiff("truncated", array, imagej=True, truncate=True, metadata={"axes": "ZYX"})
scale = {"axes": "ZYX", "spacing": 3, "unit": "nm"}
tiff(
    "imagej",
    array,
    [3e-9, 2e-9, 5e-10],
    imagej=True,
    resolution=(2, 0.5),
    metadata=scale,
)
scale = {"axes": "ZYX", "PhysicalSizeX": 1, "PhysicalSizeY": 2, "PhysicalSizeZ": 4}
tiff("ome", array, [4e-6, 2e-6, 1e-6], ome=True, metadata=scale)

for code in ["i1", "i2", "u2", "f2", "f4", "c8", ">f4"]:
    array, name = make(code), f"{code.replace('>', 'big-')}.mrc"
    mrcfile.write(name, array, voxel_size=(1, 2, 4))
    expect(name, array, voxelSize=[4e-10, 2e-10, 1e-10])
array = make("f4", (19, 35))
mrcfile.write("image.mrc", array)
expect("image.mrc", array, voxelSize=None)
for order in [(1, 3, 2), (2, 1, 3), (2, 3, 1), (3, 1, 2), (3, 2, 1)]:
    array, name = make("f4"), "axes-{}{}{}.map".format(*order)
    with mrcfile.new(name, array.transpose([3 - axis for axis in order[::-1]])) as file:
        header = file.header
        header.mapc, header.mapr, header.maps = order
        header.mz, header.my, header.mx = array.shape
        file.voxel_size = (1, 2, 4)
    expect(name, array, voxelSize=[4e-10, 2e-10, 1e-10])

array = make("f4")
array[2, 3, 4] = np.nan
np.save("nan.npy", array)
np.save("huge.npy", np.full((2, 2), 2**60 + 1))
np.save("four.npy", make("f4", (2, 3, 4, 5)))
tifffile.imwrite("colour.tif", make("u1", (8, 9, 3)))
tifffile.imwrite("channels.tif", make("u1", (5, 2, 8, 9)), imagej=True)
for shape in [(8, 9), (8, 10)]:
    tifffile.imwrite("mixed.tif", make("u1", shape), append=True)
print(json.dumps(cases))
