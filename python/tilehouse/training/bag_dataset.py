"""A bag of feature vectors for each slide, for multiple-instance learning."""

import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..connection import Connection
from ..errors import ConflictError, NotFoundError, UsageError
from ..pixels.patches import whole
from ..sources.source import Params
from .dataset import Dataset, Sample
from .permutation import Indices, key_of, permute
from .query import select_rows
from .rows import Rows
from .shared import SharedCounters

if TYPE_CHECKING:
    from .loader import Loader

_PADDED = ("vectors", "positions")


class BagDataset(Dataset):
    """One sample for each row of `query`, which must have fileID; or for each slide of the feature set.

    A sample is a dict of the row's columns, its "index", the slide's "vectors" of shape
    (patches, dimension), and their "positions": x, y, width and height. A slide with more than
    `bag_size` patches gives a choice of them, fixed by `seed`, the slide and the epoch.
    """

    def __init__(
        self,
        connection: Connection,
        feature_set: str,
        query: str | None = None,
        params: Params = (),
        *,
        bag_size: int | None = None,
        seed: int = 0,
        transform: Callable[[NDArray[np.float32]], Any] | None = None,
        label: str | None = None,
        classes: Sequence[Any] | None = None,
    ) -> None:
        self.bag_size = None if bag_size is None else whole("bag_size", bag_size, 1)
        self.transform, self._seed = transform, seed
        self._features = connection.features(feature_set)
        self.dimension = self._features.dimension
        shares = {s["fileID"]: s for s in self._features.slides() if s["rows"]}
        if not shares:
            raise NotFoundError(
                f'Feature set "{feature_set}" is empty. Extract or import features first.'
            )
        if query is None:
            table = pa.table({"fileID": list(shares)})
        else:
            table = select_rows(connection, query, params, ["fileID"])
        slides = sorted(table["fileID"].to_pylist())
        _check_slides(feature_set, slides, shares)
        self._generations = {name: shares[name]["generation"] for name in slides}
        self._epoch = SharedCounters("epoch")
        rows = Rows(table, self._generations)
        super().__init__(rows, label, classes, [*_PADDED, "mask"])

    def __getitems__(self, indices: Sequence[int]) -> list[Sample]:
        return [
            row | self._bag(row["fileID"])
            for row in self._records(self._checked(indices))
        ]

    def _bag(self, file_id: str) -> Sample:
        positions, vectors = self._features.read(file_id)
        # Asked after the read, so that no write can slip in between.
        if self._features._access.generation(file_id) != self._generations[file_id]:
            raise ConflictError(
                f'The features of "{file_id}" in "{self._features.name}" were written again after the '
                "dataset was made. Make it again."
            )
        if self.bag_size is not None and len(vectors) > self.bag_size:
            key = key_of("bag", self._seed, self._epoch["epoch"], file_id)
            chosen = np.sort(permute(np.arange(self.bag_size), len(vectors), key))
            positions, vectors = positions[chosen], vectors[chosen]
        return {
            "vectors": vectors if self.transform is None else self.transform(vectors),
            "positions": positions,
        }

    def set_epoch(self, epoch: int) -> None:
        """Chooses other patches for bags that are cut to size. This dataset's samplers and loaders call it."""
        self._epoch.own()
        self._epoch["epoch"] = epoch

    def _enter_epoch(self, epoch: int) -> None:
        self.set_epoch(epoch)

    def _subset(self, indices: Indices) -> Self:
        part = super()._subset(indices)
        part._epoch = SharedCounters("epoch")
        return part

    def loader(self, batch_size: int = 1, **options: Any) -> "Loader":
        """A DataLoader that counts epochs, can resume, and batches with `collate_bags`."""
        return super().loader(batch_size, **{"collate_fn": collate_bags, **options})


def collate_bags(samples: Sequence[Sample]) -> dict[str, Any]:
    """Tensors, with each bag padded with zeros to the longest. "mask" is true for real patches."""
    import torch
    from torch.nn.utils.rnn import pad_sequence
    from torch.utils.data import default_collate

    batch: dict[str, Any] = default_collate(
        [
            {name: value for name, value in s.items() if name not in _PADDED}
            for s in samples
        ]
    )
    for name in _PADDED:
        batch[name] = pad_sequence(
            [torch.as_tensor(s[name]) for s in samples], batch_first=True
        )
    lengths = torch.tensor([len(sample["vectors"]) for sample in samples])
    batch["mask"] = torch.arange(batch["vectors"].shape[1]) < lengths[:, None]
    return batch


def _check_slides(
    name: str, slides: list[str], shares: dict[str, dict[str, Any]]
) -> None:
    for slide, following in pairwise(slides):
        if slide == following:
            raise UsageError(
                f'The query gives "{slide}" twice, and a slide is one bag. Use DISTINCT or GROUP BY.'
            )

    def some(found: list[str]) -> str:
        return f'{len(found):,} of {len(slides):,} slides, first "{found[0]}"'

    if absent := [slide for slide in slides if slide not in shares]:
        quoted = name.replace('"', '""')
        raise NotFoundError(
            f'Feature set "{name}" has nothing for {some(absent)}. Add their features, or add '
            f'WHERE fileID IN (SELECT fileID FROM features."{quoted}").'
        )
    if stale := [slide for slide in slides if shares[slide]["stale"]]:
        warnings.warn(
            f'Feature set "{name}" is older than the pixels of {some(stale)}. Extract them again.',
            stacklevel=3,
        )
    if partial := [slide for slide in slides if not shares[slide]["complete"]]:
        warnings.warn(
            f'Feature set "{name}" is unfinished for {some(partial)}, so their bags may lack patches.',
            stacklevel=3,
        )
