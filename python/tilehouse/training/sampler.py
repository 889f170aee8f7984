"""The order in which a map-style dataset is read."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Unpack

import numpy as np

from .schedule import OrderOptions, Schedule

if TYPE_CHECKING:
    from .dataset import Dataset

_PLACES_AT_ONCE = 8192


class Sampler(Schedule):
    """Row numbers for `DataLoader(dataset, sampler=…)`: shuffled, balanced, shared among ranks, and resumable."""

    def __init__(self, dataset: "Dataset", **options: Unpack[OrderOptions]) -> None:
        super().__init__(dataset, 1, **options)

    def __iter__(self) -> Iterator[int]:
        self._warn_if_repeated()
        self.set_epoch(self.epoch)
        epoch, count, move = self.epoch, len(self), self._progress["moves"]
        for first in range(self._progress["start"], count, _PLACES_AT_ONCE):
            yield from self._rows_at(
                np.arange(first, min(first + _PLACES_AT_ONCE, count)), epoch
            ).tolist()
        self._progress["finished"] = move
