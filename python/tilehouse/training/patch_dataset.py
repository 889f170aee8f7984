"""Patches chosen by a SQL query."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import pyarrow as pa
import pyarrow.compute as pc

from ..connection import Connection
from ..errors import ConflictError, NotFoundError, UsageError
from ..pixels.decode import Pixels
from ..pixels.patches import Patch, Size, shape_of
from ..sources.source import Params
from .dataset import Dataset, Sample, take_options
from .permutation import Indices
from .query import select_rows
from .rows import Rows
from .schedule import OrderOptions
from .stream import PatchStream

if TYPE_CHECKING:
    from .loader import Loader

_PLACE = ("x", "y", "width", "height")
_ATTEMPTS = 3


class PatchDataset(Dataset):
    """A map-style dataset over the rows of `query`, which must have fileID, x, y, width and height.

    A sample is a dict of the row's columns, its "index", and its "image": RGB of shape (height, width, 3), passed
    through `transform`. With `label`, it has that column as "label" too, with text numbered by `classes`.
    """

    def __init__(
        self,
        connection: Connection,
        query: str,
        params: Params = (),
        *,
        size: Size | None = None,
        transform: Callable[[Pixels], Any] | None = None,
        label: str | None = None,
        classes: Sequence[Any] | None = None,
    ) -> None:
        self._connection, self.transform = connection, transform
        self._size = None if size is None else (shape_of(size)[1], shape_of(size)[0])
        table, self._revisions = _select_patches(connection, query, params)
        rows = Rows(_whole_places(table), sorted(self._revisions.items()))
        super().__init__(rows, label, classes, ["image"])
        if size is None and transform is None:
            _warn_of_mixed_sizes(rows)

    def __getitems__(self, indices: Sequence[int]) -> list[Sample]:
        return [
            self._transformed(sample) for sample in self._read(self._checked(indices))
        ]

    def _read(self, indices: Indices) -> list[Sample]:
        samples = self._records(indices)
        by_size: dict[tuple[int, int], list[tuple[Sample, Patch]]] = defaultdict(list)
        for sample in samples:
            size, mpp = self._scale_of(sample)
            file_id = sample["fileID"]
            x, y, width, height = (sample[name] for name in _PLACE)
            by_size[size].append(
                (
                    sample,
                    Patch(file_id, x, y, width, height, mpp, self._revisions[file_id]),
                )
            )
        for size, group in by_size.items():
            images = self._connection.read_patches([patch for _, patch in group], size)
            for (sample, _), image in zip(group, images, strict=True):
                sample["image"] = image
        return samples

    def _scale_of(self, row: Sample) -> tuple[tuple[int, int], float | None]:
        """The output's size; and the row's mpp, unless another size is wanted, to which its area is then fitted."""
        if isinstance(row.get("size"), int) and row["size"] > 0:
            stated = row["size"], row["size"]
            if self._size in (None, stated):
                return stated, row["mpp"] if _is_positive(row.get("mpp")) else None
        if (
            self._size is None
            and _is_positive(row.get("tileWidth"))
            and _is_positive(row.get("tileHeight"))
        ):
            return (int(row["tileWidth"]), int(row["tileHeight"])), None
        return self._size or (row["width"], row["height"]), None

    def _transformed(self, sample: Sample) -> Sample:
        # A view would keep alive all the patches that were read with it.
        image = sample["image"].copy()
        sample["image"] = image if self.transform is None else self.transform(image)
        return sample

    def stream(
        self,
        *,
        batch_size: int,
        buffer: int = 1024,
        run: int = 16,
        **options: Unpack[OrderOptions],
    ) -> PatchStream:
        """For `DataLoader(stream, batch_size=batch_size)`. Each worker mixes `buffer` patches, read `run` at a place."""
        return PatchStream(
            self, batch_size=batch_size, buffer=buffer, run=run, **options
        )

    def loader(
        self, batch_size: int = 1, *, streaming: bool = False, **options: Any
    ) -> "Loader":
        """A DataLoader that counts epochs and can resume.

        It takes DataLoader's options, and those of `sampler`, or with `streaming` those of `stream`.
        """
        if not streaming:
            return super().loader(batch_size, **options)
        from .loader import Loader

        stream = self.stream(
            batch_size=batch_size, **take_options(options, "buffer", "run")
        )
        return Loader(stream, batch_size, **options)


def _is_positive(value: object) -> bool:
    return isinstance(value, int | float) and value > 0


def _warn_of_mixed_sizes(rows: Rows) -> None:
    """Otherwise it shows only as a failure to stack, at whichever batch first meets an odd one."""
    choices = (["size"], ["tileWidth", "tileHeight"], ["width", "height"])
    for name in next(names for names in choices if set(names) <= set(rows.names)):
        column = rows.column(name)
        if pa.types.is_integer(column.type) and pc.min(column) != pc.max(column):
            warnings.warn(
                f'"{name}" runs from {pc.min(column)} to {pc.max(column)}, and images of different '
                "sizes can't be batched. Give size=, select rows of one size, or resize in the transform.",
                stacklevel=3,
            )
            return


def _select_patches(
    connection: Connection, query: str, params: Params
) -> tuple[pa.Table, dict[str, str]]:
    """The rows, and the revision of each slide that they were selected from."""

    def revisions() -> dict[str, str]:
        slides = connection.sql("SELECT fileID, revision FROM slides").to_pydict()
        return dict(zip(slides["fileID"], slides["revision"], strict=True))

    before = revisions()
    for _ in range(_ATTEMPTS):
        table = select_rows(connection, query, params, ["fileID", *_PLACE])
        after = revisions()
        used = pc.unique(table["fileID"]).to_pylist()
        # A slide that has only just arrived counts as unchanged, or a long ingest would let no dataset be made.
        changed = [
            name for name in used if name in before and before[name] != after.get(name)
        ]
        if not changed:
            break
        before = after
    else:
        raise ConflictError(
            f'Slides such as "{changed[0]}" keep being replaced while the query runs. Leave them out, or wait '
            "for the ingest to end."
        )
    absent = sorted(file_id for file_id in used if file_id not in after)
    if absent:
        raise NotFoundError(
            f'The query selects {len(absent):,} slides that aren\'t stored, first "{absent[0]}". Ingest them, or add '
            "WHERE fileID IN (SELECT fileID FROM slides)."
        )
    return table, {file_id: after[file_id] for file_id in used}


def _whole_places(table: pa.Table) -> pa.Table:
    for name in _PLACE:
        try:
            column = table[name].cast(pa.int64())
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            raise UsageError(
                f'"{name}" must be whole level-0 pixels. Select round({name}) AS {name}.'
            ) from None
        if name in ("width", "height") and pc.min(column).as_py() < 1:
            raise UsageError(
                f'"{name}" must be 1 or more in every row. Add WHERE {name} > 0.'
            )
        table = table.set_column(table.column_names.index(name), name, column)
    return table
