import io
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from ..errors import UsageError
from ..pixels.patches import Size, shape_of

Mode = Literal["L", "RGB"] | None


def check_options(size: Size | None, mode: Mode) -> None:
    if size is not None:
        shape_of(size)
    if mode not in ("L", "RGB", None):
        raise UsageError(f'mode must be "L", "RGB" or None, not {mode!r}.')


def decode_image(data: bytes, size: Size | None, mode: Mode) -> NDArray[Any]:
    """Upright, without alpha, and with an axis for the channels even if there is one."""
    with Image.open(io.BytesIO(data)) as file:
        image = ImageOps.exif_transpose(file)
    wide = image.mode.startswith("I")
    if wide and mode:
        # Pillow's own conversion clips at 255.
        image = Image.fromarray((np.asarray(image) / 257).round().astype(np.uint8))
        wide = False
    own = "L" if image.mode in ("1", "L", "LA") else "RGB"
    wanted = "F" if wide else mode or own
    if image.mode in ("P", "PA"):
        image = image.convert("RGBA")
    if image.mode != wanted:
        image = image.convert(wanted)
    if size is not None:
        height, width, _ = shape_of(size)
        image = image.resize((width, height), Image.Resampling.BICUBIC)
    pixels = np.array(image)
    if wide:
        pixels = pixels.round().clip(0, 65535).astype(np.uint16)
    return pixels.reshape(image.height, image.width, -1)
