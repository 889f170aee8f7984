import time
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, NotFoundError
from .access import Access
from .rows import Features

# Rows are committed when there are so many bytes of them, or they have waited so long.
_HELD_BYTES = 64 * 2**20
_HELD_SECONDS = 60


def _array(values: Any) -> NDArray[Any]:
    if hasattr(values, "detach"):
        # A tensor, perhaps on a GPU, perhaps of a type that NumPy lacks.
        values = values.detach().cpu()
        values = values.float() if values.is_floating_point() else values
        return np.asarray(values.numpy())
    return np.asarray(values)


class FeatureWriter:
    """Gathers batches and commits them slide by slide. What is committed survives a crash."""

    def __init__(self, access: Access, dimension: int) -> None:
        self._access = access
        self._dimension = dimension
        listed = access.shares()
        self._complete = {
            s["fileID"] for s in listed if s["complete"] and not s["stale"]
        }
        self._stale = {s["fileID"] for s in listed if s["stale"]}
        self._held: dict[str, list[Features]] = {}
        self._held_bytes = 0
        self._flushed_at = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # After a failure too: the rows so far are sound, and were dear.
        self.flush()

    def is_finished(self, file_id: str) -> bool:
        """Whether `finish` was called for this revision of the slide, in any run."""
        return file_id in self._complete

    def is_done(
        self, file_ids: str | Sequence[str], positions: Any
    ) -> NDArray[np.bool_]:
        """For each patch, whether it has a row already, from this run or an earlier one."""
        places = self._positions(positions)
        done = np.zeros(len(places), bool)
        for file_id, rows in self._rows_by_slide(file_ids, len(places)).items():
            known = [held.positions for held in self._held.get(file_id, [])]
            if file_id not in self._stale:
                try:
                    known.append(self._access.positions(file_id))
                except NotFoundError:
                    pass
            keys = {tuple(place) for some in known for place in some.tolist()}
            done[rows] = [tuple(place) in keys for place in places[rows].tolist()]
        return done

    def add(self, file_ids: str | Sequence[str], positions: Any, vectors: Any) -> None:
        """Takes arrays or tensors. A patch that has a row already keeps it.

        `file_ids` is one id, or one for each row. `positions` has x, y, width and height.
        """
        places = self._positions(positions)
        values = _array(vectors)
        if values.ndim == 1 and self._dimension == 1:
            values = values[:, None]
        if values.shape != (len(places), self._dimension):
            raise InputError(
                f"{len(places)} patches of this set need vectors of shape "
                f"{(len(places), self._dimension)}, not {values.shape}."
            )
        with np.errstate(over="ignore"):
            values = values.astype(np.float32, copy=False)
        for row in np.flatnonzero(~np.isfinite(values).all(axis=1))[:1]:
            raise InputError(
                f"Row {row} of the batch, at {places[row, 0]}, {places[row, 1]}, holds a NaN "
                "or an infinity. Nothing of the batch was taken; leave that row out."
            )
        for file_id, rows in self._rows_by_slide(file_ids, len(places)).items():
            self._held.setdefault(file_id, []).append(
                Features(places[rows], values[rows])
            )
        self._held_bytes += places.nbytes + values.nbytes
        if (
            self._held_bytes >= _HELD_BYTES
            or time.monotonic() > self._flushed_at + _HELD_SECONDS
        ):
            self.flush()

    def finish(self, file_id: str) -> None:
        """Commits the slide's rows, and records that it has them all."""
        self._commit(file_id, complete=True)
        self._complete.add(file_id)

    def flush(self) -> None:
        """Commits everything that was added."""
        for file_id in list(self._held):
            self._commit(file_id, complete=False)
        self._held_bytes = 0
        self._flushed_at = time.monotonic()

    def _commit(self, file_id: str, complete: bool) -> None:
        none = Features(
            np.empty((0, 4), np.int64), np.empty((0, self._dimension), np.float32)
        )
        held = [none, *self._held.get(file_id, [])]
        rows = Features(
            np.concatenate([some.positions for some in held]),
            np.concatenate([some.vectors for some in held]),
        )
        if file_id in self._stale:
            # Another rank may have cleared the stale rows already, and added fresh ones.
            if any(
                s["fileID"] == file_id and s["stale"] for s in self._access.shares()
            ):
                self._access.remove(file_id)
            self._stale.discard(file_id)
        self._access.append(file_id, rows, complete=complete)
        self._held.pop(file_id, None)
        self._held_bytes -= rows.positions.nbytes + rows.vectors.nbytes

    @staticmethod
    def _positions(positions: Any) -> NDArray[np.int64]:
        places = _array(positions)
        if places.size == 0:
            return np.empty((0, 4), np.int64)
        if (
            places.shape[1:] != (4,)
            or places.dtype.kind not in "iuf"
            or (places % 1 != 0).any()
        ):
            raise InputError(
                "positions must be whole numbers of shape (rows, 4): x, y, width and height. "
                f"These are {places.dtype} of shape {places.shape}."
            )
        if (places[:, 2:] < 0).any():
            raise InputError("A patch's width and height can't be negative.")
        return places.astype(np.int64)

    @staticmethod
    def _rows_by_slide(
        file_ids: str | Sequence[str], count: int
    ) -> dict[str, list[int]]:
        if isinstance(file_ids, str):
            return {file_ids: list(range(count))}
        if len(file_ids) != count:
            raise InputError(f"There are {len(file_ids)} ids for {count} patches.")
        rows: dict[str, list[int]] = {}
        for row, file_id in enumerate(file_ids):
            rows.setdefault(str(file_id), []).append(row)
        return rows
