"""write_dicom.py FOLDER: writes whole-slide series with pydicom, each in a subfolder.

NAME.rgb beside each holds level 0 as Pillow and imagecodecs decode it. Prints the ICC profile in base64.
"""

import base64
import io
import json
import sys
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import Image, ImageCms
from pydicom import Dataset, FileMetaDataset, encaps, uid

WIDTH, HEIGHT, COLUMNS, ROWS = 150, 100, 64, 48
root = Path(sys.argv[1])
profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
y, x = np.mgrid[:200, :200]
canvas = (
    128 + 100 * np.dstack([np.sin(x / 9), np.sin(y / 7), np.sin((x + y) / 23)])
).astype(np.uint8)


def item(**attributes):
    data = Dataset()
    data.update(attributes)
    return data


def jpeg(pixels, **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=90, **options)
    return file.getvalue(), np.asarray(Image.open(file).convert("RGB"))


def unmarked_rgb(pixels):
    """As Aperio writes it: nothing in the JPEG says that it isn't YCbCr."""
    coded, decoded = jpeg(pixels, keep_rgb=True)
    at = coded.index(b"\xff\xee")
    coded = coded[:at] + coded[at + 16 :]
    coded = coded.replace(
        b"R\x11\x00G\x11\x00B\x11", b"\x01\x11\x00\x02\x11\x00\x03\x11"
    )
    return coded.replace(b"R\x00G\x00B\x00", b"\x01\x00\x02\x00\x03\x00"), decoded


def jpeg2000(pixels):
    return imagecodecs.jpeg2k_encode(pixels, codecformat="j2k", reversible=True), pixels


def grid(width=WIDTH, height=HEIGHT):
    return [(x, y) for y in range(0, height, ROWS) for x in range(0, width, COLUMNS)]


def write(
    name,
    file="0.dcm",
    *,
    places=None,
    code=jpeg,
    syntax=uid.JPEGBaseline8Bit,
    sparse=False,
    table="basic",
    fragments=1,
    **attributes,
):
    places = places or grid()
    frames = [
        code(np.ascontiguousarray(canvas[y : y + ROWS, x : x + COLUMNS]))
        for x, y in places
    ]
    data = item(
        SpecificCharacterSet="ISO_IR 192",
        ImageType=["ORIGINAL", "PRIMARY", "VOLUME", "NONE"],
        SOPClassUID=uid.VLWholeSlideMicroscopyImageStorage,
        SOPInstanceUID=uid.generate_uid(),
        PatientName="Müller^Test",
        SeriesInstanceUID=uid.generate_uid(entropy_srcs=[name]),
        DimensionOrganizationType="TILED_SPARSE" if sparse else "TILED_FULL",
        SamplesPerPixel=3,
        PhotometricInterpretation="YBR_FULL_422",
        NumberOfFrames=len(frames),
        Rows=ROWS,
        Columns=COLUMNS,
        BitsAllocated=8,
        TotalPixelMatrixColumns=WIDTH,
        TotalPixelMatrixRows=HEIGHT,
        OpticalPathSequence=[item(ICCProfile=profile, ObjectiveLensPower=40)],
        SharedFunctionalGroupsSequence=[
            item(PixelMeasuresSequence=[item(PixelSpacing=[0.00025, 0.00025])])
        ],
    )
    data.update(attributes)
    if sparse:
        data.PerFrameFunctionalGroupsSequence = [
            item(
                PlanePositionSlideSequence=[
                    item(
                        ColumnPositionInTotalImagePixelMatrix=x + 1,
                        RowPositionInTotalImagePixelMatrix=y + 1,
                    )
                ]
            )
            for x, y in places
        ]
    for element in data.iterall() if table == "none" else []:
        element.is_undefined_length = element.VR == "SQ"
        for child in element.value if element.VR == "SQ" else []:
            child.is_undefined_length_sequence_item = True
    coded = [frame for frame, _ in frames]
    if not syntax.is_compressed:
        data.PixelData = b"".join(coded)
    elif table == "extended":
        data.PixelData, data.ExtendedOffsetTable, data.ExtendedOffsetTableLengths = (
            encaps.encapsulate_extended(coded)
        )
    else:
        data.PixelData = encaps.encapsulate(coded, fragments, has_bot=table == "basic")
    data.file_meta = FileMetaDataset()
    data.file_meta.TransferSyntaxUID = syntax
    (root / name).mkdir(exist_ok=True)
    data.save_as(root / name / file, enforce_file_format=True)

    expected = np.full_like(canvas, 255)
    for (x, y), (_, pixels) in zip(places, frames):
        expected[y : y + ROWS, x : x + COLUMNS] = pixels
    expected[:HEIGHT, :WIDTH].tofile(root / f"{name}.rgb")


def raw(pixels):
    return pixels.tobytes(), pixels


def planes(pixels):
    return np.moveaxis(pixels, -1, 0).tobytes(), pixels


def grey(pixels):
    return pixels[..., 0].tobytes(), pixels[..., :1]


RAW = {
    "syntax": uid.ExplicitVRLittleEndian,
    "code": raw,
    "PhotometricInterpretation": "RGB",
}
write("basic-offsets")
write("extended-offsets", table="extended")
write("no-offsets", table="none")
write("fragments", fragments=3)
write("fragments-without-offsets", fragments=3, table="none")
write("unmarked-rgb", code=unmarked_rgb, PhotometricInterpretation="RGB")
write("shuffled", sparse=True, places=grid()[::-1], table="none")
write("uncompressed", **RAW)
write("implicit", **{**RAW, "syntax": uid.ImplicitVRLittleEndian}, sparse=True)
write("planar", **{**RAW, "code": planes}, PlanarConfiguration=1)
write(
    "grey",
    **{**RAW, "code": grey, "PhotometricInterpretation": "MONOCHROME2"},
    SamplesPerPixel=1,
)
write("gaps", **RAW, sparse=True, places=grid()[::2])
write("off-grid", **RAW, sparse=True, places=[(5, 3), (60, 40), (120, 70)])
write(
    "jpeg2000",
    code=jpeg2000,
    syntax=uid.JPEG2000Lossless,
    PhotometricInterpretation="YBR_RCT",
)

for name, starts in [("concatenation", [0, 5]), ("half-concatenation", [0])]:
    for start in starts:
        write(
            name,
            f"{9 - start}.dcm",
            places=grid()[start : start + 5],
            ConcatenationUID="1.2.3",
            InConcatenationTotalNumber=2,
            ConcatenationFrameOffsetNumber=start,
        )

write("pyramid", "1.2.840.1")
write(
    "pyramid",
    "A",
    places=grid(75, 50),
    TotalPixelMatrixColumns=75,
    TotalPixelMatrixRows=50,
)
for flavour in ["LABEL", "OVERVIEW", "THUMBNAIL"]:
    write(
        "pyramid",
        f"{flavour}.DCM",
        places=[(0, 0)],
        ImageType=["ORIGINAL", "PRIMARY", flavour, "NONE"],
        TotalPixelMatrixColumns=COLUMNS,
        TotalPixelMatrixRows=ROWS,
    )

write("focal-planes", places=grid() * 2, TotalPixelMatrixFocalPlanes=2)
write("unstated-planes", places=grid() * 2, sparse=True)
write("planes-in-files")
write("planes-in-files", "1.dcm")
write("optical-paths", places=grid() * 2, OpticalPathSequence=[item(), item()])
write("deep", BitsAllocated=16)
write("jpeg-ls", syntax=uid.JPEGLSLossless)
write("radiograph", SOPClassUID=uid.DigitalXRayImageStorageForPresentation)
print(json.dumps(base64.b64encode(profile).decode()))
