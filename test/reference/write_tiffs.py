"""FOLDER: writes one picture in many codings, each beside NAME.rgb, the pixels that it should give.

Those are what tifffile or Pillow read back, as RGB over white. Prints each file's size and traits.
"""

import json
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import tifffile
from PIL import Image

folder = Path(sys.argv[1])
cases = {}
random = np.random.default_rng(1)


def picture(width, height):
    y, x = np.ogrid[:height, :width]
    waves = np.dstack(
        np.broadcast_arrays(np.sin(x / 17), np.sin(y / 13), np.sin((x + y) / 29))
    )
    pixels = (130 + 90 * waves).astype(np.uint8) + random.integers(
        0, 12, waves.shape, np.uint8
    )
    pixels[: height // 3, : width // 2] = 240
    return pixels


rgb = picture(203, 150)
grey, alpha = rgb[..., 0], rgb[::-1, :, 1]
rgba = np.dstack([rgb, alpha])
palette = random.integers(0, 256, (256, 3), np.uint8)
TILE = (64, 96)


def over_white(pixels):
    white = Image.new("RGBA", pixels.shape[1::-1], "white")
    return np.asarray(
        Image.alpha_composite(white, Image.fromarray(pixels).convert("RGBA"))
    )[..., :3]


def from_ycbcr(pixels):
    size = pixels.shape[1::-1]
    return np.asarray(Image.frombytes("YCbCr", size, pixels.tobytes()).convert("RGB"))


def note(name, expected, lossless=True, tolerance=0, copyable=False):
    expected.tofile(folder / f"{name}.rgb")
    height, width, _ = expected.shape
    level = {
        "width": width,
        "height": height,
        "lossless": lossless,
        "copyable": copyable,
    }
    cases[name] = {"level": level, "tolerance": tolerance}


def tiff(name, data, show=over_white, traits=None, **options):
    path = folder / f"{name}.tif"
    planar = options.get("planarconfig") == "separate"
    tifffile.imwrite(path, np.moveaxis(data, -1, 0) if planar else data, **options)
    read = tifffile.imread(path)
    note(
        path.name, show(np.moveaxis(read, 0, -1) if planar else read), **(traits or {})
    )


for codec in ["none", "lzw", "zlib", "deflate", "packbits", "zstd"]:
    predictor = codec not in ("none", "packbits")
    tiff(f"{codec}-tiles", rgb, compression=codec, tile=TILE, predictor=predictor)
    tiff(
        f"{codec}-strips",
        rgb,
        compression=codec,
        rowsperstrip=7,
        byteorder=">",
        bigtiff=True,
    )
    planes = {"planarconfig": "separate", "photometric": "rgb", "predictor": predictor}
    tiff(f"{codec}-planar", rgb, compression=codec, tile=TILE, byteorder=">", **planes)

large = picture(2100, 2050)
for codec in ["none", "lzw", "zlib", "packbits", "zstd"]:
    tiff(f"{codec}-one-strip", large, compression=codec, rowsperstrip=2050)
planes = {"planarconfig": "separate", "photometric": "rgb", "predictor": True}
tiff("planar-tall-strips", large, compression="lzw", rowsperstrip=2020, **planes)
tiff("flat-one-strip", np.full_like(large, 9), compression="lzw", rowsperstrip=2050)

near = {"tolerance": 1}
tiff("grey", grey, compression="lzw", predictor=True)
tiff(
    "white-is-zero", grey, lambda read: over_white(255 - read), photometric="miniswhite"
)
tiff(
    "bilevel",
    grey > 128,
    lambda read: over_white(np.uint8(read) * 255),
    photometric="minisblack",
)
tiff(
    "palette",
    grey,
    lambda read: palette[read],
    colormap=palette.T.astype(np.uint16) * 257,
)
tiff("alpha", rgba, traits=near, tile=TILE, extrasamples=["unassalpha"])
tiff(
    "grey-alpha",
    rgba[..., 2:],
    traits=near,
    photometric="minisblack",
    extrasamples=["unassalpha"],
)
weighted = np.dstack([np.uint8(rgb * (alpha[..., None] / 255)), alpha])
tiff(
    "premultiplied",
    weighted,
    lambda read: read[..., :3] + ~read[..., 3:],
    extrasamples=["assocalpha"],
)
tiff(
    "ycbcr",
    rgb,
    from_ycbcr,
    near,
    photometric="ycbcr",
    subsampling=(1, 1),
    compression="lzw",
)

lossy = {"lossless": False}
jpeg = {"compression": "jpeg", "traits": lossy}
tiff(
    "jpeg-tiles", rgb, traits={**lossy, "copyable": True}, compression="jpeg", tile=TILE
)
tiff("jpeg-strips", rgb, rowsperstrip=32, **jpeg)
tiff("jpeg-one-strip", rgb, rowsperstrip=150, **jpeg)
tiff("jpeg-planar", rgb, tile=TILE, planarconfig="separate", photometric="rgb", **jpeg)
tiff(
    "jpeg-white-is-zero",
    grey,
    lambda read: over_white(~read),
    photometric="miniswhite",
    **jpeg,
)
tiff(
    "webp",
    rgb,
    traits=lossy,
    compression="webp",
    compressionargs={"lossless": False, "level": 80},
)
tiff("webp-lossless", rgba, traits=near, compression="webp", tile=TILE)
for code in [33003, 33004, 33005, 34712]:
    tiff(f"jpeg2000-{code}", rgb, compression=code, tile=TILE)
wavelet = {"compression": 34712, "compressionargs": {"level": 45, "reversible": False}}
tiff("jpeg2000-lossy", rgb, traits={**lossy, **near}, tile=TILE, **wavelet)
tiff("jpeg2000-grey-strips", grey, compression=34712, rowsperstrip=64)
tiff("jpeg2000-alpha", rgba, traits=near, compression=34712, tile=TILE)
aperio = {
    "description": "Aperio Image Library\n|MPP = 0.5",
    "metadata": None,
    "tile": TILE,
}
plain = {"codecformat": "j2k", "mct": False}
tiff(
    "aperio-ycbcr",
    rgb,
    from_ycbcr,
    near,
    compression=33003,
    compressionargs=plain,
    **aperio,
)
tiff("aperio-rgb", rgb, compression=33005, compressionargs=plain, **aperio)
as_libvips = {
    "compressionargs": {"codecformat": "j2k"},
    "software": False,
    "tile": TILE,
}
tiff("libvips-ycbcr", rgb, from_ycbcr, near, compression=33004, **as_libvips)

tiles = [None if number == 1 else rgb[:64, :64] for number in range(4)]
path = folder / "sparse.tif"
tifffile.imwrite(
    path,
    iter(tiles),
    shape=(128, 128, 3),
    dtype="u1",
    tile=(64, 64),
    compression="zlib",
)
sparse = tifffile.imread(path)
sparse[:64, 64:] = 255
note(path.name, sparse)


def image(name, pixels, traits=None, **options):
    pixels.save(folder / name, **options)
    note(
        name,
        over_white(np.asarray(Image.open(folder / name).convert("RGBA"))),
        **(traits or {}),
    )


path = folder / "jpeg-alpha.tif"
Image.fromarray(rgba).save(path, compression="jpeg")
note(path.name, over_white(np.asarray(Image.open(path))), **lossy, **near)
image("rgb.png", Image.fromarray(rgb))
image("grey.png", Image.fromarray(grey))
image("bilevel.png", Image.fromarray(grey > 128))
image("alpha.png", Image.fromarray(rgba), near)
image("grey-alpha.png", Image.fromarray(rgba).convert("LA"), near)
image("palette.png", Image.fromarray(rgb).quantize(16), transparency=3)
image("photo.jpg", Image.fromarray(rgb), lossy)
image("progressive.jpg", Image.fromarray(grey), lossy, progressive=True)
image("photo.webp", Image.fromarray(rgb), lossy)
image("lossless.webp", Image.fromarray(rgb), lossless=True)
huge = np.tile(large, (2, 2, 1))
(folder / "huge.jpg").write_bytes(imagecodecs.jpeg8_encode(huge))
note("huge.jpg", np.asarray(Image.open(folder / "huge.jpg")), **lossy)
tiff("jpeg-giant-strip", huge, np.asarray, rowsperstrip=len(huge), **jpeg)
image("huge-grey.png", Image.fromarray(huge[..., 0]), compress_level=0)
print(json.dumps(cases))
