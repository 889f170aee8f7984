"""The images of a set, with their labels and feature vectors."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..connection import Connection
from ..errors import ConflictError, NotFoundError, UsageError
from ..features.feature_set import FeatureSet
from ..images.decode import Mode, check_options
from ..pixels.patches import Size
from ..sources.source import Params
from .dataset import Dataset, Sample
from .query import select_rows
from .rows import Rows

_SPLITS = ("train", "validation", "test")


class ImageDataset(Dataset):
    """One sample for each image of a set, or of its `split`; or for each row of `query`, which must have imageIndex.

    A sample is a dict of the row's columns, its "index", its "label" numbered by `classes`, and its "image" of shape
    (height, width, channels), passed through `transform`. With `features`, a feature set's name, it has its "vector" too.
    """

    def __init__(
        self,
        connection: Connection,
        image_set: str,
        query: str | None = None,
        params: Params = (),
        *,
        split: str | None = None,
        features: str | None = None,
        images: bool = True,
        size: Size | None = None,
        mode: Mode = "RGB",
        transform: Callable[[NDArray[Any]], Any] | None = None,
        label: str | None = "label",
        classes: Sequence[Any] | None = None,
    ) -> None:
        check_options(size, mode)
        self._set = connection.images(image_set)
        self._images, self._size, self._mode = images, size, mode
        self.transform = transform
        whole_set = self._set.rows()
        table = whole_set
        if query is not None:
            table = select_rows(connection, query, params, ["imageIndex"])
            _check_selection(table, image_set, len(self._set))
        selected = table
        if split is not None:
            table = _side_of(table, whole_set, split, image_set)

        if label == "label" and classes is None:
            label, classes = _own_labels(table, selected, whole_set)
        self._features = None if features is None else connection.features(features)
        self._generation = self._features and _generation_of(
            self._features, image_set, table
        )
        rows = Rows(table, (self._set.revision, self._generation))
        fields = ["image"] * images + ["vector"] * (features is not None)
        super().__init__(rows, label, classes, fields)

    def __getitems__(self, indices: Sequence[int]) -> list[Sample]:
        samples = self._records(self._checked(indices))
        if self._features:
            self._add_vectors(self._features, samples)
        if self._images:
            for sample in samples:
                image = self._set.read(
                    sample["imageIndex"], self._size, mode=self._mode
                )
                sample["image"] = (
                    image if self.transform is None else self.transform(image)
                )
        return samples

    def _add_vectors(self, features: FeatureSet, samples: list[Sample]) -> None:
        wanted = np.unique([sample["imageIndex"] for sample in samples])
        found: dict[int, NDArray[np.float32]] = {}
        for run in np.split(wanted, np.flatnonzero(np.diff(wanted) > 1) + 1):
            positions, vectors = features.read(self._set.id, (run[0], 0, len(run), 1))
            found.update(zip(positions[:, 0].tolist(), vectors, strict=True))
        # Asked after the reads, so that no write can slip in between.
        if features._access.generation(self._set.id) != self._generation:
            raise ConflictError(
                f'The features of "{self._set.id}" in "{features.name}" were written again after the '
                "dataset was made. Make it again."
            )
        for sample in samples:
            sample["vector"] = found[sample["imageIndex"]].copy()


def _check_selection(table: pa.Table, image_set: str, count: int) -> None:
    if "imageSet" in table.column_names and pc.unique(
        table["imageSet"]
    ).to_pylist() != [image_set]:
        raise UsageError(
            f'The query selects images of other sets than "{image_set}". Add WHERE imageSet = ?, and give it the id.'
        )
    numbers = table["imageIndex"]
    if (
        not pa.types.is_integer(numbers.type)
        or not 0 <= pc.min(numbers).as_py() <= pc.max(numbers).as_py() < count
    ):
        raise UsageError(
            f'imageIndex must be a whole number from 0 to {count - 1}. Select only images of "{image_set}".'
        )


def _side_of(
    table: pa.Table, whole_set: pa.Table, split: str, image_set: str
) -> pa.Table:
    if split not in _SPLITS:
        raise UsageError(
            f'split must be "train", "validation" or "test", not {split!r}.'
        )
    side = table.filter(pc.equal(whole_set["split"].take(table["imageIndex"]), split))
    if not len(side):
        raise UsageError(
            f'None of these images of "{image_set}" is in the {split} split. `tilehouse images split` makes one.'
        )
    return side


def _own_labels(
    table: pa.Table, selected: pa.Table, whole_set: pa.Table
) -> tuple[str | None, list[str] | None]:
    """The whole set's classes, or those that a query makes, so that every split numbers them alike, even one that lacks some."""
    if "label" not in table.column_names or table["label"].null_count == len(table):
        return None, None
    if not pa.types.is_string(table["label"].type):
        return "label", None
    known, found = (
        set(t["label"].drop_null().unique().to_pylist()) for t in (whole_set, selected)
    )
    return "label", sorted(max(known, found))


def _generation_of(features: FeatureSet, image_set: str, table: pa.Table) -> str:
    advice = "Run `tilehouse features extract` with its --set and --image-set."
    share = next((s for s in features.slides() if s["fileID"] == image_set), None)
    if share is None:
        raise NotFoundError(
            f'Feature set "{features.name}" has nothing for "{image_set}". {advice}'
        )
    # A replaced set numbers its images anew, so these vectors would be those of other images.
    if share["stale"]:
        raise ConflictError(
            f'Feature set "{features.name}" is older than the images of "{image_set}". {advice}'
        )
    absent = np.setdiff1d(
        table["imageIndex"].to_numpy(), features._access.positions(image_set)[:, 0]
    )
    if len(absent):
        raise NotFoundError(
            f'Feature set "{features.name}" lacks {len(absent):,} images of "{image_set}", first number {absent[0]}. {advice}'
        )
    return str(share["generation"])
