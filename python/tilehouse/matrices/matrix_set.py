from typing import Any, SupportsIndex

import numpy as np

from ..errors import UsageError
from .access import Access, Bits


class MatrixSet:
    """Measurement matrices. An index gives one as (height, width) of 0 and 1, and a slice gives several."""

    def __init__(self, access: Access, info: dict[str, Any]) -> None:
        self._access = access
        self.id: str = info["id"]
        self.info = info
        self.shape: tuple[int, int, int] = info["count"], info["height"], info["width"]

    def __repr__(self) -> str:
        return f"MatrixSet({self.id!r}, shape={self.shape})"

    def __len__(self) -> int:
        return self.shape[0]

    def packed(self, start: int = 0, stop: int | None = None) -> Bits:
        """The packed bits of matrices [start, stop), a row for each, as `numpy.packbits` gives them."""
        stop = len(self) if stop is None else stop
        if not 0 <= start <= stop <= len(self):
            raise UsageError(
                f'"{self.id}" has no matrices from {start} to {stop}. Give 0 ≤ start ≤ stop ≤ {len(self)}.'
            )
        return self._access.read(self.info, start, stop)

    def __getitem__(self, key: SupportsIndex | slice) -> Bits:
        wanted = range(len(self))[key]
        if isinstance(wanted, int):
            matrix: Bits = self[wanted : wanted + 1][0]
            return matrix
        if not wanted:
            bits = self.packed(0, 0)
        elif wanted.step == 1:
            bits = self.packed(wanted.start, wanted.stop)
        else:
            bits = np.concatenate([self.packed(index, index + 1) for index in wanted])
        _, height, width = self.shape
        pixels = np.unpackbits(bits, axis=1, count=height * width)
        return pixels.reshape(-1, height, width)
