"""read_served_array.py URL: stores arrays on a server, and names each way of reading them that differs from NumPy."""

import io
import json
import sys
from urllib.request import Request, urlopen

import numpy as np
import pyarrow as pa
import tifffile
import zarr
from ome_zarr.io import parse_url
from ome_zarr.reader import Reader
from ome_zarr_models.v04.image import ImageAttrs
from PIL import Image

url = sys.argv[1]
random = np.random.default_rng(1)
checks = {}


def store(name, array, query=""):
    file = io.BytesIO()
    np.save(file, array)
    urlopen(
        Request(
            f"{url}/v1/reconstructions/{name}?{query}", file.getvalue(), method="PUT"
        )
    )
    return array


def get(path):
    return io.BytesIO(urlopen(f"{url}/v1/reconstructions/{path}").read())


def check(name, got, expected, tolerance=0):
    got = np.asarray(got)
    same_form = got.shape == expected.shape and got.dtype == expected.dtype
    checks[name] = bool(
        same_form and np.abs(got.astype(complex) - expected).max() <= tolerance
    )


def noise(*shape):
    return random.normal(size=shape).astype("f4")


volume = store("volume", noise(35, 70, 300), "voxelSize=3e-6,2e-6,1e-6&origin=1e-6,0,0")
wave = store("wave", noise(300, 270) + 1j * noise(300, 270))
waves = store("waves", (noise(18, 5, 7) + 1j * noise(18, 5, 7)).astype("c16"))
counts = store("counts", random.integers(0, 60000, (17, 9, 66)).astype("u2"))

for path, expected in {
    "volume/array?": volume,
    "volume/array?z=3:34&y=60:&x=:130": volume[3:34, 60:, :130],
    "volume/array?z=1:&x=5:299&step=17,3,70": volume[1::17, ::3, 5:299:70],
    "volume/array?maxSide=100": volume[::3, ::3, ::3],
    "volume/slices/z/34?": volume[34],
    "volume/slices/1/64?x=10:20": volume[:, 64, 10:20],
    "volume/slices/x/299?": volume[:, :, 299],
    "wave/slices/z/0?": wave,
    "wave/array?y=250:&step=7": wave[250::7, ::7],
    "wave/array?part=imaginary": wave.imag,
    "waves/array?step=2": waves[::2, ::2, ::2],
    "counts/array?step=2": counts[::2, ::2, ::2],
}.items():
    check(f"npy {path}", np.load(get(f"{path}&format=npy")), expected)
    check(f"tiff {path}", tifffile.imread(get(f"{path}&format=tiff")), expected)
check("phase", np.load(get("wave/array?part=phase")), np.angle(wave), 1e-6)

table = pa.ipc.open_stream(
    get("volume/array?format=arrow&z=2:&y=1:&step=1,2,1")
).read_all()
check("arrow values", table["value"], volume[2:, 1::2].ravel())
check(
    "arrow places",
    table["value"],
    volume[tuple(np.asarray(table[axis]) for axis in "zyx")],
)
table = pa.ipc.open_stream(get("wave/array?format=arrow")).read_all()
check(
    "arrow complex",
    np.asarray(table["real"]) + 1j * np.asarray(table["imaginary"]),
    wave.ravel(),
)


def levels(values, low, high):
    return np.clip(np.rint((values - low) / (high - low) * 255), 0, 255).astype("u1")


check(
    "png",
    Image.open(get("volume/slices/y/3")),
    levels(volume[:, 3], volume.min(), volume.max()),
    1,
)
check(
    "png window",
    Image.open(get("volume/slices/z/3?window=-1,0.5")),
    levels(volume[3], -1, 0.5),
    1,
)
check(
    "png phase",
    Image.open(get("wave/slices/z/0?part=phase")),
    levels(np.angle(wave), -np.pi, np.pi),
    1,
)
most = np.percentile(abs(wave), [0.5, 99.5])
check(
    "png auto",
    Image.open(get("wave/slices/z/0?window=auto")),
    levels(abs(wave), *most),
    1,
)
check(
    "preview",
    np.load(get("volume/array?step=2&dtype=uint8&window=0,1")),
    levels(volume, 0, 1)[::2, ::2, ::2],
    1,
)
# The ends of matplotlib's viridis.
ends = np.array([[68, 1, 84], [253, 231, 37]], "u1")
check(
    "viridis",
    Image.open(get("volume/slices/z/0?colormap=viridis&window=0,1e-30")),
    ends[1 * (volume[0] > 0)],
)

for name, array in {
    "volume": volume,
    "wave": wave,
    "waves": waves,
    "counts": counts,
}.items():
    address = f"{url}/zarr/{name}/"
    group = zarr.open_group(address, mode="r")
    ImageAttrs.model_validate(group.attrs.asdict())
    image = next(iter(Reader(parse_url(address))()))
    is_complex = np.iscomplexobj(array)
    for level, data in enumerate(image.data):
        expected = array[(slice(None, None, 2**level),) * array.ndim]
        expected = (
            np.stack([abs(expected), np.angle(expected)]) if is_complex else expected
        )
        check(f"ome-zarr {name} {level}", data, expected, 1e-6 * is_complex)
    check(f"zarr {name}", group["complex" if is_complex else "0"][:], array)
    if name == "volume":
        placing = image.metadata["coordinateTransformations"]

print(
    json.dumps(
        {
            "count": len(checks),
            "wrong": [name for name in checks if not checks[name]],
            "placing": placing,
        }
    )
)
