"""A DataLoader that keeps its own place."""

from collections.abc import Iterator, Mapping
from typing import Any

import torch.distributed
from torch.utils.data import DataLoader

from ..errors import UsageError
from ..pixels.patches import whole
from .sampler import Sampler
from .schedule import Schedule, distributed_rank


class Loader(DataLoader[Any]):
    """Moves to the next epoch when a pass ends, and counts the batches that the training loop has taken."""

    def __init__(self, schedule: Schedule, batch_size: int, **options: Any) -> None:
        if not options.get("in_order", True):
            raise UsageError(
                "With in_order=False a loader can't tell where to resume. Leave it out."
            )
        batch_size = whole("batch_size", batch_size, 1)
        source: Any = schedule
        if isinstance(schedule, Sampler):
            source, options = schedule._dataset, {"sampler": schedule, **options}
        super().__init__(source, batch_size, **options)
        self._schedule, self._samples_per_batch = schedule, batch_size
        self._seen = 0
        self._ranks_agree = False

    @property
    def epoch(self) -> int:
        """The epoch under way, or the next one to start."""
        return self._schedule.epoch

    def set_epoch(self, epoch: int) -> None:
        self._schedule.set_epoch(epoch)
        self._seen = 0

    def state_dict(self) -> dict[str, Any]:
        """The place after the last batch that the loop took, whatever the workers have fetched since."""
        return self._schedule.state_dict(self._seen)

    def load_state_dict(self, state: Mapping[str, Any]) -> None:
        self._schedule.load_state_dict(state)
        self._seen = 0

    def __iter__(self) -> Iterator[Any]:  # type: ignore[override]
        self._compare_ranks()
        epoch, start = self.epoch, self._schedule._progress["start"]
        # Workers may have reached the end of a pass that the loop left early.
        self._schedule._move(epoch, start)
        self._seen = 0
        for batch in super().__iter__():
            self._seen = min(
                self._seen + self._samples_per_batch, len(self._schedule) - start
            )
            yield batch
        self.set_epoch(epoch + 1)

    def _compare_ranks(self) -> None:
        """Ranks that must keep in step each ran the query for themselves, perhaps on either side of an ingest."""
        schedule = self._schedule
        if (
            self._ranks_agree
            or schedule._given
            or schedule._uneven == "keep"
            or not distributed_rank()
        ):
            return
        everyone: list[Any] = [None] * torch.distributed.get_world_size()
        torch.distributed.all_gather_object(everyone, schedule._settings)
        for rank, theirs in enumerate(everyone):
            if theirs["fingerprint"] != everyone[0]["fingerprint"]:
                raise UsageError(
                    f"Rank {rank} has other rows than rank 0. Either the store changed while they started, so start "
                    "again; or the query picks rows by chance, so put ORDER BY before LIMIT, and sample by hash()."
                )
            for name in theirs.keys() & everyone[0].keys():
                if theirs[name] != everyone[0][name]:
                    raise UsageError(
                        f"Rank {rank} has another {name} than rank 0. Give every rank the same."
                    )
        self._ranks_agree = True
