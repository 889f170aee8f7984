"""FOLDER: writes TIFFs as several makers do, and files that RGB can't stand for.

Prints what OpenSlide reads from the Philips file.
"""

import base64
import json
import os
import sys

import imagecodecs
import numpy as np
import openslide
import tifffile
from PIL import Image, ImageCms

os.chdir(sys.argv[1])
rgb = np.random.default_rng(2).integers(0, 256, (128, 192, 3), np.uint8)
grey = rgb[..., 0]
stack = np.stack([rgb, rgb])
JPEG = {"tile": (64, 64), "compression": "jpeg"}
write = tifffile.imwrite


def pages(name, *images):
    with tifffile.TiffWriter(name) as tiff:
        for data, options in images:
            tiff.write(data, metadata=None, **options)


write("16-bit.tif", rgb.astype(np.uint16))
write("float.tif", grey.astype(np.float32))
write("signed.tif", grey.astype(np.int8))
write("cmyk.tif", np.dstack([rgb, grey]), photometric="separated")
write(
    "five.tif", np.dstack([grey] * 5), photometric="minisblack", planarconfig="contig"
)
write(
    "three.tif", np.stack([grey] * 3), photometric="minisblack", planarconfig="separate"
)
write(
    "infrared.tif",
    np.dstack([rgb, grey]),
    photometric="rgb",
    extrasamples=["unspecified"],
)
write("pages.tif", stack, **JPEG)
write("volume.tif", stack, volumetric=True, tile=(2, 64, 64))
write(
    "imagej.tif",
    np.stack([grey] * 2),
    imagej=True,
    truncate=True,
    metadata={"axes": "ZYX"},
)
write("z.ome.tif", stack, metadata={"axes": "ZYXS"})
write("t.ome.tif", stack, metadata={"axes": "TYXS"})
write(
    "c.ome.tif",
    np.stack([grey] * 3),
    photometric="minisblack",
    metadata={"axes": "CYX"},
)
write("lzma.tif", rgb, compression="lzma")
pages("scenes.tif", (rgb, JPEG), (rgb[:100, :70], JPEG))
with tifffile.TiffWriter("scenes.ome.tif") as tiff:
    tiff.write(rgb)
    tiff.write(rgb[:50])
Image.fromarray(grey.astype(np.uint16)).save("16-bit.png")
Image.fromarray(rgb).convert("CMYK").save("cmyk.jpg")
Image.fromarray(rgb).save(
    "moving.png", save_all=True, append_images=[Image.fromarray(~rgb)]
)

write("hamamatsu.tif", rgb, extratags=[(65420, "I", 1, 1, True)])
leica = '<scn xmlns="http://www.leica-microsystems.com/scn/2010/10/01"/>'
pages("leica.tif", (rgb, {**JPEG, "description": leica}))
write(
    "ventana.tif",
    rgb,
    extratags=[(700, "B", None, b'<iScan ScanRes="0.25"/>', True)],
    **JPEG,
)
write("trestle.tif", rgb, software="MedScan 3", **JPEG)

write("dpi.tif", rgb, resolution=(96, 96), resolutionunit="inch")
for name, size, unit in [
    ("nm", 250, "nm"),
    ("mm", 0.00025, "mm"),
    ("A", 2500, "Å"),
    ("pixel", 1, "pixel"),
]:
    scale = {f"PhysicalSize{axis}": size for axis in "XY"} | {
        f"PhysicalSize{a}Unit": unit for a in "XY"
    }
    write(f"{name}.ome.tif", rgb, metadata=scale)
with tifffile.TiffWriter("pyramid.ome.tif") as tiff:
    tiff.write(
        rgb, subifds=2, metadata={"PhysicalSizeX": 0.25, "Name": "Case 7"}, **JPEG
    )
    tiff.write(rgb[::2, ::2], subfiletype=1, **JPEG)
    tiff.write(rgb[::4, ::4], subfiletype=1)
    tiff.write(rgb[:20, :50], metadata={"Name": "label image"})

profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
with open("profile.icc", "wb") as file:
    file.write(profile)
Image.fromarray(rgb).save("profile.png", icc_profile=profile)
pages(
    "unnamed.svs",
    (
        rgb,
        {
            **JPEG,
            "description": "Aperio Leica GT450\n|MPP = 0.26|User = 7",
            "iccprofile": profile,
        },
    ),
    (rgb[::2, ::2], {}),
    (rgb[:20, :30], {"subfiletype": 1, "compression": "lzw"}),
    (rgb[:10, :40], {"subfiletype": 9}),
)
rgb[:20, :30].tofile("label.rgb")


def attribute(name, content):
    return f'<Attribute Name="{name}">{content}</Attribute>'


def objects(name, kind, contents):
    items = "".join(
        f'<DataObject ObjectType="{kind}">{content}</DataObject>'
        for content in contents
    )
    return attribute(name, f"<Array>{items}</Array>")


def spacing(millimetres):
    return attribute(
        "DICOM_PIXEL_SPACING", f"&quot;{millimetres}&quot; &quot;{millimetres}&quot;"
    )


spacings = [spacing(0.00025 * 2**level) for level in range(4)]
scan = attribute("PIM_DP_IMAGE_TYPE", "WSI") + spacings[0]
scan += objects(
    "PIIM_PIXEL_DATA_REPRESENTATION_SEQUENCE", "PixelDataRepresentation", spacings
)
label = base64.b64encode(imagecodecs.jpeg8_encode(rgb[:24, :40].copy())).decode()
label = attribute("PIM_DP_IMAGE_TYPE", "LABELIMAGE") + attribute(
    "PIM_DP_IMAGE_DATA", label
)
xml = attribute("PIM_DP_UFS_BARCODE", "Nw==") + objects(
    "PIM_DP_SCANNED_IMAGES", "DPScannedImage", [scan, label]
)
xml = f'<?xml version="1.0"?><DataObject ObjectType="DPUfsImport">{xml}</DataObject>'
tiles = (None if number == 4 else rgb[:64, number : number + 64] for number in range(6))
head = {
    "shape": rgb.shape,
    "dtype": "u1",
    "description": xml,
    "software": "Philips DP v1.0",
}
padded = [(rgb[:64, :width], {**JPEG, "subfiletype": 1}) for width in (192, 64, 64)]
pages("philips.tiff", (tiles, {**JPEG, **head}), *padded)

slide = openslide.OpenSlide("philips.tiff")
levels = []
for level, (width, height) in enumerate(slide.level_dimensions):
    region = slide.read_region((0, 0), level, (width, height))
    white = Image.new("RGBA", region.size, "white")
    np.asarray(Image.alpha_composite(white, region).convert("RGB")).tofile(
        f"philips-{level}.rgb"
    )
    levels.append(
        {"width": width, "height": height, "downsample": slide.level_downsamples[level]}
    )
vendor, scale = (
    slide.properties["openslide.vendor"],
    float(slide.properties["openslide.mpp-x"]),
)
print(json.dumps({"vendor": vendor, "micronsPerPixel": scale, "levels": levels}))
