import operator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..errors import NotFoundError
from .access import Access
from .stored import Info


class StoredArray:
    """Sliced as a NumPy array is, with whole numbers, slices, `...` and `None`. Only what is asked for is read."""

    def __init__(self, access: Access, info: Info, name: str) -> None:
        if name not in info["arrays"]:
            raise NotFoundError(
                f'"{info["id"]}" has no array "{name}". It has {", ".join(info["arrays"])}.'
            )
        self._access, self._info, self._name = access, info, name
        described = info["arrays"][name]
        self.shape: tuple[int, ...] = tuple(described["shape"])
        self.chunks: tuple[int, ...] = tuple(described["chunkShape"])
        self.dtype: np.dtype[Any] = np.dtype(described["dtype"])
        self.ndim = len(self.shape)

    def __repr__(self) -> str:
        return f"<{self._name} of {self._info['id']!r}: {self.dtype} {self.shape}>"

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(
        self, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[Any]:
        if copy is False:
            raise ValueError("A stored array has to be read, which copies it.")
        return np.asarray(self[...], dtype)

    def __getitem__(self, key: Any) -> Any:
        box: list[range] = []
        afterwards: list[Any] = []
        for index in self._spelt_out(key if isinstance(key, tuple) else (key,)):
            if index is None:
                afterwards.append(None)
            elif isinstance(index, slice):
                wanted = range(self.shape[len(box)])[index]
                direction = slice(None, None, 1 if wanted.step > 0 else -1)
                box.append(wanted[direction])
                afterwards.append(direction)
            else:
                at = self._place(index, len(box))
                box.append(range(at, at + 1))
                afterwards.append(0)
        if all(box):
            values = self._access.read(self._info, self._name, box)
        else:
            values = np.empty([len(wanted) for wanted in box], self.dtype)
        return values[tuple(afterwards)]

    def _spelt_out(self, key: tuple[Any, ...]) -> list[Any]:
        """With an index for every axis."""
        dots = [at for at, index in enumerate(key) if index is Ellipsis]
        given = sum(index is not None for index in key) - len(dots)
        if len(dots) > 1 or given > self.ndim:
            raise IndexError(f"Give at most {self.ndim} indexes and one `...`.")
        at = dots[0] if dots else len(key)
        return [*key[:at], *[slice(None)] * (self.ndim - given), *key[at + 1 :]]

    def _place(self, index: Any, axis: int) -> int:
        if isinstance(index, bool) or not isinstance(index, int | np.integer):
            raise IndexError(
                f"A {type(index).__name__} can't select from a stored array. Read a slice, and index that."
            )
        at, length = operator.index(index), self.shape[axis]
        if not -length <= at < length:
            raise IndexError(f"Index {at} is outside axis {axis}, which has {length}.")
        return at % length


class Reconstruction(StoredArray):
    """One generation of a reconstruction. Slicing it reads its array `value`."""

    def __init__(self, access: Access, info: Info) -> None:
        super().__init__(access, info, "value")
        self.id: str = info["id"]
        self.info = info

    def array(self, name: str) -> StoredArray:
        """Any of `info["arrays"]`, such as "probe" or "measurements/projections"."""
        return StoredArray(self._access, self._info, name)
