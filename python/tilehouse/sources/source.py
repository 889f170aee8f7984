import json
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import IO, Any, NamedTuple, Protocol

from ..errors import UsageError
from ..slide_info import SlideInfo

Params = Sequence[Any] | Mapping[str, Any]


class TileRequest(NamedTuple):
    slide: SlideInfo
    level: int
    tile_indexes: list[int]


class StoredTile(NamedTuple):
    span: int
    data: bytes | memoryview


class Source(Protocol):
    """Picklable, and usable from any process or thread."""

    location: str

    def sql(self, query: str, params: Params) -> AbstractContextManager[IO[bytes]]:
        """An Arrow stream. Leaving the context raises if the stream was incomplete."""

    def slide(self, file_id: str) -> SlideInfo:
        """The slide as it is now."""

    def tiles(self, requests: Sequence[TileRequest]) -> list[list[StoredTile]]:
        """For each request, the tile that covers each of its cells."""

    def extra(self, slide: SlideInfo, name: str) -> bytes:
        """One of `slide.extras`."""

    def close(self) -> None: ...


def to_json(value: object) -> str:
    try:
        return json.dumps(value, default=_plain, allow_nan=False, separators=(",", ":"))
    except (TypeError, ValueError) as error:
        raise UsageError(
            f"A value can't be sent: {error}. Give text, finite numbers or lists."
        ) from None


def _plain(value: Any) -> object:
    for method in ("tolist", "to_pylist", "as_py", "isoformat"):
        if hasattr(value, method):
            return getattr(value, method)()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, set | frozenset | range):
        return list(value)
    raise TypeError(f"it is a {type(value).__name__}")
