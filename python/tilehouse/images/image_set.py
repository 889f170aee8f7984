from typing import Any

import pyarrow as pa
from numpy.typing import NDArray

from ..errors import InputError, NotFoundError
from ..pixels.patches import Size, whole
from .access import Access
from .decode import Mode, check_options, decode_image


class ImageSet:
    """The images that a set had when it was opened, by imageIndex. Picklable."""

    def __init__(self, access: Access) -> None:
        self._access = access
        self.id, self.revision = access.id, access.revision

    def __repr__(self) -> str:
        return f"<ImageSet {self.id!r} of {len(self):,} images>"

    def __len__(self) -> int:
        return self._access.count

    def rows(self) -> pa.Table:
        """Everything about the images but their bytes, with their present labels and split."""
        return self._access.rows()

    def read_bytes(self, image_index: int) -> bytes:
        """An image's file, byte for byte as it was imported."""
        image_index = whole("image_index", image_index)
        if not 0 <= image_index < len(self):
            raise NotFoundError(
                f'"{self.id}" has no image {image_index}. Its images are numbered 0 to {len(self) - 1}.'
            )
        return self._access.read(image_index)

    def read(
        self, image_index: int, size: Size | None = None, *, mode: Mode = None
    ) -> NDArray[Any]:
        """Upright pixels of shape (height, width, channels). `size` is a side, or (width, height).

        `mode` makes them 8-bit grey, "L", or colour, "RGB". Otherwise they are as in the file, and 16-bit grey is uint16.
        """
        check_options(size, mode)
        data = self.read_bytes(image_index)
        try:
            return decode_image(data, size, mode)
        except (OSError, SyntaxError, ValueError) as error:
            raise InputError(
                f'Pillow can\'t decode image {image_index} of "{self.id}": {error}. '
                "Give `read_bytes` to another decoder."
            ) from error
