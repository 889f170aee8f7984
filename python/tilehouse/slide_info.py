from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .errors import NotFoundError

# What a description, with its index's footer, weighs in the cache.
INFO_BYTES = 8192


@dataclass(frozen=True, slots=True)
class Level:
    width: int
    height: int
    downsample: float
    cell_width: int
    cell_height: int
    tile_count: int
    derived: bool


@dataclass(frozen=True, slots=True)
class SlideInfo:
    """One revision of a slide."""

    file_id: str
    revision: str
    vendor: str
    mpp: float | None
    magnification: float | None
    bounds: Mapping[str, int] | None
    background: tuple[int, ...]
    adaptive: bool
    levels: tuple[Level, ...]
    # Which of icc, identifiers, label and macro it has.
    extras: frozenset[str]

    def level(self, number: int) -> Level:
        if 0 <= number < len(self.levels):
            return self.levels[number]
        raise NotFoundError(
            f'Slide "{self.file_id}" has no level {number}. '
            f"Its levels are 0 to {len(self.levels) - 1}."
        )


def parse_info(file_id: str, details: Mapping[str, Any], extras: set[str]) -> SlideInfo:
    """From a manifest's details, or from the server's description."""
    colour = details["background"]
    return SlideInfo(
        file_id=file_id,
        revision=details["revision"],
        vendor=details["vendor"],
        mpp=details["micronsPerPixel"],
        magnification=details["magnification"],
        bounds=details["bounds"],
        background=tuple(
            bytes.fromhex(colour[1:]) if isinstance(colour, str) else colour
        ),
        # A manifest has this among its settings, unless it is "grid".
        adaptive=details.get("settings", details).get("tiling") == "adaptive",
        levels=tuple(
            Level(
                width=level["width"],
                height=level["height"],
                downsample=float(level["downsample"]),
                cell_width=level["cellWidth"],
                cell_height=level["cellHeight"],
                tile_count=level["tileCount"],
                derived=level["origin"] == "derived",
            )
            for level in details["levels"]
        ),
        extras=frozenset(extras),
    )
