"""What datasets have in common: fixed rows, a label, splits and samplers."""

import copy
import operator
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np
import pyarrow as pa

from ..errors import UsageError
from .permutation import Indices
from .rows import Rows
from .sampler import Sampler
from .schedule import OrderOptions
from .splits import assign_parts

if TYPE_CHECKING:
    from .loader import Loader

Sample = dict[str, Any]


class Dataset(ABC):
    classes: list[Any] | None
    """What each number in a sample's "label" stands for. None if there is no label, or it was a number already."""

    def __init__(
        self,
        rows: Rows,
        label: str | None,
        classes: Sequence[Any] | None,
        fields: Sequence[str],
    ) -> None:
        for name in [
            *fields,
            "index",
            *(["label"] if label not in (None, "label") else []),
        ]:
            if name in rows.names:
                raise UsageError(
                    f'Samples have their own "{name}". Name the query\'s column otherwise, with AS.'
                )
        self._rows, self._label = rows, label
        self.classes = _classes_of(rows, label, classes)
        self._class_numbers = {
            name: number for number, name in enumerate(self.classes or ())
        }

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self):,} rows: {', '.join(self._rows.names)}>"

    @property
    def rows(self) -> pa.Table:
        """The query's result, in the dataset's order: a sample's "index" is its row here."""
        return self._rows.table()

    @property
    def fingerprint(self) -> str:
        """Equal for datasets that have the same rows."""
        return self._rows.fingerprint

    def __getitem__(self, index: int) -> Sample:
        return self.__getitems__([operator.index(index)])[0]

    @abstractmethod
    def __getitems__(self, indices: Sequence[int]) -> list[Sample]: ...

    def _checked(self, indices: Sequence[int]) -> Indices:
        checked = np.array([operator.index(index) for index in indices], np.int64)
        outside = checked[(checked < -len(self)) | (checked >= len(self))]
        if len(outside):
            raise IndexError(
                f"There is no row {outside[0]} in a dataset of {len(self):,} rows."
            )
        return checked % len(self)

    def _records(self, indices: Indices) -> list[Sample]:
        records = self._rows.records(indices)
        for record, index in zip(records, indices.tolist(), strict=True):
            record["index"] = index
            if self._label is not None:
                value = record[self._label]
                record["label"] = self._class_numbers[value] if self.classes else value
        return records

    def _enter_epoch(self, epoch: int) -> None:  # noqa: B027
        """For datasets whose samples differ by epoch."""

    def _subset(self, indices: Indices) -> Self:
        part = copy.copy(self)
        part._rows = self._rows.subset(indices)
        return part

    def split(
        self,
        shares: Sequence[float],
        *,
        by: str,
        stratify: str | None = None,
        seed: int = 0,
    ) -> list[Self]:
        """A dataset for each share, such as `[0.8, 0.2]`. Rows with the same value of `by` stay together."""
        parts = assign_parts(self._rows, shares, by, stratify, seed)
        return [
            self._subset(np.flatnonzero(parts == part)) for part in range(len(shares))
        ]

    def folds(
        self, k: int, *, by: str, stratify: str | None = None, seed: int = 0
    ) -> list[tuple[Self, Self]]:
        """For cross-validation: `k` pairs of training and held-out data. Each value of `by` is held out once."""
        if k < 2:
            raise UsageError(f"Cross-validation needs 2 or more folds, not {k}.")
        parts = assign_parts(self._rows, [1 / k] * k, by, stratify, seed)
        return [
            (
                self._subset(np.flatnonzero(parts != fold)),
                self._subset(np.flatnonzero(parts == fold)),
            )
            for fold in range(k)
        ]

    def sampler(self, **options: Unpack[OrderOptions]) -> Sampler:
        """For `DataLoader(dataset, sampler=…)`."""
        return Sampler(self, **options)

    def loader(self, batch_size: int = 1, **options: Any) -> "Loader":
        """A DataLoader that counts epochs and can resume. It takes the options of `sampler` and of DataLoader."""
        from .loader import Loader

        return Loader(self.sampler(**take_options(options)), batch_size, **options)


def take_options(options: dict[str, Any], *others: str) -> Any:
    """Removes and returns those that aren't DataLoader's."""
    return {
        name: options.pop(name)
        for name in [*OrderOptions.__annotations__, *others]
        if name in options
    }


def _classes_of(
    rows: Rows, label: str | None, classes: Sequence[Any] | None
) -> list[Any] | None:
    if label is None:
        if classes is not None:
            raise UsageError(
                "classes lists the values of a column. Name the column with label=."
            )
        return None
    kind = rows.column(label).type
    if classes is None and pa.types.is_nested(kind):
        return None
    found = rows.codes(label, "as the label")[1]
    if classes is None:
        return (
            found if pa.types.is_dictionary(kind) or pa.types.is_boolean(kind) else None
        )
    known = set(classes)
    if len(known) < len(classes):
        raise UsageError(f"classes names a class twice: {list(classes)}.")
    for value in found:
        if value not in known:
            raise UsageError(
                f'"{label}" holds {value!r}, which is not in classes. Add it, or leave its rows out.'
            )
    return list(classes)
