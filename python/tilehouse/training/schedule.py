"""One rank's share of each epoch, and how far it has come."""

import sys
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from ..errors import UsageError
from ..pixels.patches import whole
from .order import Order
from .permutation import Indices
from .shared import SharedCounters

if TYPE_CHECKING:
    from .dataset import Dataset

Uneven = Literal["pad", "drop", "keep"]


class OrderOptions(TypedDict, total=False):
    shuffle: bool
    seed: int
    balance: str | None
    epoch_size: int | None
    rank: int | None
    world_size: int | None
    uneven: Uneven


def distributed_rank() -> tuple[int, int] | None:
    """The rank and world size, if the program has started torch.distributed."""
    distributed = sys.modules.get("torch.distributed")
    if distributed and distributed.is_available() and distributed.is_initialized():
        return distributed.get_rank(), distributed.get_world_size()
    return None


class Schedule:
    """What samplers and streams have in common."""

    def __init__(
        self,
        dataset: "Dataset",
        run: int,
        *,
        shuffle: bool = True,
        seed: int = 0,
        balance: str | None = None,
        epoch_size: int | None = None,
        rank: int | None = None,
        world_size: int | None = None,
        uneven: Uneven = "pad",
    ) -> None:
        if uneven not in ("pad", "drop", "keep"):
            raise UsageError(f'uneven must be "pad", "drop" or "keep", not {uneven!r}.')
        if world_size == 1 and rank is None:
            rank = 0
        if (rank is None) != (world_size is None):
            raise UsageError(
                "Give both rank and world_size, or neither to take them from torch.distributed."
            )
        self._given: tuple[int, int] | None = None
        if rank is not None and world_size is not None:
            if not 0 <= rank < whole("world_size", world_size, 1):
                raise UsageError(
                    f"rank must be from 0 to {world_size - 1}, not {rank}."
                )
            self._given = rank, world_size
        self._inherited = 0, 1
        self._dataset, self._shuffle, self._seed, self._uneven = (
            dataset,
            shuffle,
            seed,
            uneven,
        )
        self._order = Order(
            dataset._rows,
            shuffle=shuffle,
            seed=seed,
            balance=balance,
            epoch_size=epoch_size,
            run=run,
        )
        self._settings: dict[str, Any] = {
            "fingerprint": dataset.fingerprint,
            "shuffle": shuffle,
            "seed": seed,
            "balance": balance,
            "epoch_size": epoch_size,
            "uneven": uneven,
            "run": run,
        }
        self._progress = SharedCounters(
            "epoch", "start", "moves", "finished", "workers", "resumed_workers"
        )
        self._progress["moves"] = 1

    def __getstate__(self) -> dict[str, Any]:
        # A spawned worker has no process group to ask.
        return {**self.__dict__, "_inherited": self._shard()}

    def _shard(self) -> tuple[int, int]:
        return self._given or distributed_rank() or self._inherited

    def _share(self) -> tuple[int, int]:
        """This rank's first place in the epoch, and how many it has."""
        (rank, world_size), size = self._shard(), self._order.size
        each, odd = divmod(size, world_size)
        if self._uneven == "keep":
            return rank * each + min(rank, odd), each + (rank < odd)
        each += self._uneven == "pad" and odd > 0
        return rank * each, each

    def _rows_at(self, places: Indices, epoch: int) -> Indices:
        return self._order.rows_at(
            (places + self._share()[0]) % self._order.size, epoch
        )

    def __len__(self) -> int:
        """This rank's samples in a whole epoch."""
        return self._share()[1]

    @property
    def epoch(self) -> int:
        return self._progress["epoch"]

    def set_epoch(self, epoch: int) -> None:
        """Chooses the order of the next pass. Naming the epoch that was just loaded keeps its place."""
        self._move(
            epoch,
            self._progress["start"]
            if epoch == self.epoch and not self._finished()
            else 0,
        )

    def _move(self, epoch: int, start: int) -> None:
        self._progress.own()
        self._progress["epoch"], self._progress["start"] = epoch, start
        self._progress["moves"] += 1
        self._dataset._enter_epoch(epoch)

    def _finished(self) -> bool:
        """A pass records the move that it began under, so a worker that ends an abandoned one late misleads nobody."""
        return self._progress["finished"] == self._progress["moves"]

    def _warn_if_repeated(self) -> None:
        if self._finished() and (self._shuffle or self._progress["start"]):
            warnings.warn(
                f"Epoch {self.epoch} is being repeated in the same order. Call set_epoch(epoch) before each pass, "
                "or use dataset.loader(), which counts epochs itself.",
                stacklevel=3,
            )

    def state_dict(self, seen: int) -> dict[str, Any]:
        """The place to resume from, once the training loop has taken `seen` samples in this pass, on this rank.

        Only the loop knows that number, because a DataLoader fetches ahead.
        """
        position = self._progress["start"] + seen
        if seen < 0 or position > len(self):
            raise UsageError(
                f"seen counts this rank's samples in this pass: at most {len(self) - position + seen}."
            )
        return {**self._identity(), "epoch": self.epoch, "position": position}

    def load_state_dict(self, state: Mapping[str, Any]) -> None:
        """Makes the next pass go on from `state`. Ranks in step can all load the state of one."""
        for name, value in self._identity().items():
            if state.get(name) == value:
                continue
            if name == "fingerprint" and name in state:
                raise UsageError(
                    "The state was saved over other rows: the query, the split or the store has changed. Select the "
                    "same rows again, or leave it unloaded and start its epoch afresh with set_epoch."
                )
            raise UsageError(
                f"The state was saved with {name}={state.get(name)!r}, and this has {name}={value!r}. Use the same, "
                "or leave it unloaded and start its epoch afresh with set_epoch."
            )
        self._move(state["epoch"], min(state["position"], len(self)))

    def _identity(self) -> dict[str, Any]:
        return {**self._settings, "world_size": self._shard()[1]}
