"""Which row stands at each place of an epoch, before the epoch is shared out."""

import numpy as np

from ..errors import UsageError
from ..pixels.patches import whole
from .permutation import Indices, key_of, permute_runs
from .rows import Rows
from .shared import SharedBytes


class Order:
    def __init__(
        self,
        rows: Rows,
        *,
        shuffle: bool,
        seed: int,
        balance: str | None,
        epoch_size: int | None,
        run: int,
    ) -> None:
        if not shuffle and (balance is not None or epoch_size is not None):
            raise UsageError(
                "balance and epoch_size draw rows at random. Leave them out, or set shuffle=True."
            )
        self.size = (
            len(rows) if epoch_size is None else whole("epoch_size", epoch_size, 1)
        )
        self._shuffle, self._seed, self._run = shuffle, seed, whole("run", run, 1)
        self._counts = np.array([len(rows)])
        self._members: SharedBytes | None = None
        if balance is not None:
            classes = rows.codes(balance, "to balance by")[0]
            self._counts = np.bincount(classes)
            self._members = SharedBytes.holding(
                np.argsort(classes, kind="stable").astype(np.int64)
            )

    def rows_at(self, places: Indices, epoch: int) -> Indices:
        if not self._shuffle:
            return places
        key, class_count = key_of("order", self._seed, epoch), len(self._counts)
        if self._members is None and self.size == self._counts[0]:
            return permute_runs(places, self.size, key, self._run)

        # Each class has an equal stretch of the draws, in which it goes through its rows before it repeats any.
        draws = permute_runs(places, self.size, key, self._run)
        stretch = draws * class_count // self.size
        nth = draws + (-stretch * self.size // class_count)
        # Turning gives the odd draws to other classes in each epoch.
        classes = (stretch + key % class_count) % class_count
        counts = self._counts[classes]
        members = permute_runs(nth % counts, counts, (classes + 1) ^ key, self._run)
        if self._members is None:
            return members
        firsts = np.cumsum(self._counts) - self._counts
        return np.asarray(self._members.array(np.int64)[firsts[classes] + members])
