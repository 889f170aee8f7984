import io

import numpy as np
import simplejpeg
from numpy.typing import NDArray
from PIL import Image

Pixels = NDArray[np.uint8]
Encoded = bytes | memoryview

# A row's colour is interpolated from the chroma row below it too.
_CONTEXT_ROWS = 2


def decode(data: Encoded, rows: int | None = None) -> Pixels:
    """A tile as RGB. With `rows`, it may stop after so many."""
    if data[:2] == b"\xff\xd8":
        top = None if rows is None else _decode_top(data, rows)
        if top is not None:
            return top
        try:
            pixels: Pixels = simplejpeg.decode_jpeg(data)
            return pixels
        except ValueError as error:
            # TurboJPEG knows only the common kinds of chroma subsampling.
            if "subsampling" not in str(error).lower():
                raise
    with Image.open(io.BytesIO(data)) as image:
        return np.asarray(image if image.mode == "RGB" else image.convert("RGB"))


def decode_into(data: Encoded, out: Pixels) -> bool:
    """Decodes a JPEG of just the size of `out` with no copy. False if that can't be done."""
    if data[:2] != b"\xff\xd8" or not out.flags.c_contiguous:
        return False
    try:
        return bool(simplejpeg.decode_jpeg(data, buffer=out).shape == out.shape)
    except ValueError:
        return False


def _decode_top(data: Encoded, rows: int) -> Pixels | None:
    """Lowers the height in the frame header, so that the decoder stops early."""
    at, frame = 2, 0
    while at + 9 < len(data) and data[at] == 0xFF and data[at + 1] != 0xDA:
        # With restart markers, the warning below couldn't be told from damage.
        if data[at + 1] == 0xDD:
            return None
        if data[at + 1] == 0xC0:
            frame = at
        at += 2 + (data[at + 2] << 8 | data[at + 3])
    height = rows + _CONTEXT_ROWS
    if not frame or height + 16 > (data[frame + 5] << 8 | data[frame + 6]):
        return None
    shortened = bytearray(data)
    shortened[frame + 5 : frame + 7] = height.to_bytes(2, "big")
    pixels = np.empty((height, data[frame + 7] << 8 | data[frame + 8], 3), np.uint8)
    try:
        simplejpeg.decode_jpeg(shortened, buffer=pixels)
    except ValueError as warning:
        # Only the first warning is reported, and this one comes after the last row.
        if "extraneous bytes before marker 0xd9" not in str(warning):
            return None
    return pixels[:rows]
