"""Patches read in runs of neighbours, which share decoded tiles, and handed out shuffled."""

import importlib
import importlib.util
import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ..errors import UsageError
from ..pixels.patches import whole
from .permutation import Indices, key_of, permute
from .schedule import OrderOptions, Schedule

if TYPE_CHECKING:
    from .dataset import Sample
    from .patch_dataset import PatchDataset

_READ_AT_ONCE = 64


class PatchStream(Schedule):
    """An iterable dataset, which shares itself out among ranks and workers.

    A DataLoader takes a batch from each worker in turn. So a rank's share is cut into one lane of whole batches for
    each worker, and the number of batches taken says exactly how far each lane has come.
    """

    _dataset: "PatchDataset"

    def __init__(
        self,
        dataset: "PatchDataset",
        *,
        batch_size: int,
        buffer: int = 1024,
        run: int = 16,
        **options: Unpack[OrderOptions],
    ) -> None:
        super().__init__(dataset, run, **options)
        self._batch_size, self._buffer = (
            whole("batch_size", batch_size, 1),
            whole("buffer", buffer, 1),
        )
        self._settings |= {"batch_size": self._batch_size, "buffer": self._buffer}
        _register_with_torch()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        _register_with_torch()

    def state_dict(self, seen: int) -> dict[str, Any]:
        state = super().state_dict(seen)
        if state["position"] % self._batch_size and state["position"] < len(self):
            raise UsageError(
                f"A stream resumes after whole batches of {self._batch_size}, and {seen} samples are not. Give the "
                "DataLoader the stream's batch_size."
            )
        return {
            **state,
            "num_workers": self._progress["workers" if seen else "resumed_workers"],
        }

    def load_state_dict(self, state: Mapping[str, Any]) -> None:
        super().load_state_dict(state)
        self._progress["resumed_workers"] = state["num_workers"]

    def __iter__(self) -> Iterator["Sample"]:
        data = sys.modules.get("torch.utils.data")
        info = data.get_worker_info() if data else None
        worker, workers = (info.id, info.num_workers) if info else (0, 1)
        if worker == 0:
            self._warn_if_repeated()
        if info is None:
            self.set_epoch(self.epoch)
        return self._samples(
            worker,
            workers,
            self.epoch,
            self._progress["start"],
            self._progress["moves"],
        )

    def _samples(
        self, worker: int, workers: int, epoch: int, start: int, move: int
    ) -> Iterator["Sample"]:
        self._progress["workers"] = workers
        if start < len(self):
            saved = self._progress["resumed_workers"]
            if start and self._shuffle and workers != saved:
                raise UsageError(
                    f"The stream's state was saved with num_workers={saved}. Resume with the same, or leave it "
                    "unloaded and start its epoch afresh with set_epoch."
                )
            # Worker 0 is asked first, so it takes the lane whose turn had come.
            batch = start // self._batch_size + worker
            windows = (
                self._shuffled_windows(batch, workers, epoch)
                if self._shuffle
                else self._batches(batch, workers)
            )
            yield from self._read(windows, epoch)
        if worker == 0:
            self._progress["finished"] = move

    def _batches(self, batch: int, workers: int) -> Iterator[Indices]:
        for first in range(
            batch * self._batch_size, len(self), workers * self._batch_size
        ):
            yield np.arange(first, min(first + self._batch_size, len(self)))

    def _shuffled_windows(
        self, batch: int, workers: int, epoch: int
    ) -> Iterator[Indices]:
        """The places of the lane that gives `batch`, from that batch on, a buffer's worth at a time."""
        turns, lane = divmod(batch, workers)
        rounds, rest = divmod(len(self), workers * self._batch_size)
        lane_start, lane_end = (
            n * rounds * self._batch_size + min(rest, n * self._batch_size)
            for n in (lane, lane + 1)
        )
        resume_at = lane_start + turns * self._batch_size
        for first in range(lane_start, lane_end, self._buffer):
            count = min(self._buffer, lane_end - first)
            if first + count > resume_at:
                key = key_of("window", self._seed, epoch, self._shard()[0], first)
                yield first + permute(
                    np.arange(max(resume_at - first, 0), count), count, key
                )

    def _read(self, windows: Iterator[Indices], epoch: int) -> Iterator["Sample"]:
        """Reads each window in order while handing out the one before, so that batches come at an even pace."""
        ready: list[Sample] = []
        for places in windows:
            slots = np.argsort(places[::-1])
            rows = self._rows_at(places[::-1][slots], epoch)
            filling: dict[int, Sample] = {}
            for first in range(0, len(rows), _READ_AT_ONCE):
                part = slice(first, first + _READ_AT_ONCE)
                filling.update(
                    zip(
                        slots[part].tolist(),
                        self._dataset._read(rows[part]),
                        strict=True,
                    )
                )
                for _ in range(min(_READ_AT_ONCE, len(ready))):
                    yield self._dataset._transformed(ready.pop())
            while ready:
                yield self._dataset._transformed(ready.pop())
            ready = [filling.pop(slot) for slot in range(len(rows))]
        while ready:
            yield self._dataset._transformed(ready.pop())


def _register_with_torch() -> None:
    """DataLoader goes by isinstance. Inheriting instead would make `import tilehouse` import torch."""
    if importlib.util.find_spec("torch"):
        importlib.import_module("torch.utils.data").IterableDataset.register(
            PatchStream
        )
