import io
import json
import math
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Self

import numpy as np
from PIL import Image

from .errors import UsageError
from .pixels.decode import Pixels
from .pixels.patches import (
    Patch,
    Size,
    level_areas,
    nearest,
    patch_areas,
    shape_of,
    whole,
)
from .pixels.tiles import fill
from .slide_info import SlideInfo
from .sources.source import Source

if TYPE_CHECKING:
    from PIL import ImageCms

# A thumbnail comes from a derived level sooner than from more pixels than this.
_THUMBNAIL_SOURCE_PIXELS = 2**25


class Slide:
    """One revision of a slide, with the interface of `openslide.OpenSlide`."""

    def __init__(self, source: Source, info: SlideInfo, derived_levels: bool) -> None:
        self._source = source
        self._info = info
        self._levels = list(info.levels)
        while not derived_levels and self._levels[-1].derived:
            self._levels.pop()

    def __repr__(self) -> str:
        return f"Slide({self.file_id!r} at {self._source.location!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Does nothing: files and sockets belong to the connection."""

    def set_cache(self, cache: object) -> None:
        """Does nothing: all slides share one cache."""

    @property
    def file_id(self) -> str:
        return self._info.file_id

    @property
    def revision(self) -> str:
        return self._info.revision

    @property
    def mpp(self) -> float | None:
        return self._info.mpp

    @property
    def dimensions(self) -> tuple[int, int]:
        return self.level_dimensions[0]

    @property
    def level_count(self) -> int:
        return len(self._levels)

    @property
    def level_dimensions(self) -> tuple[tuple[int, int], ...]:
        return tuple((level.width, level.height) for level in self._levels)

    @property
    def level_downsamples(self) -> tuple[float, ...]:
        return tuple(level.downsample for level in self._levels)

    @property
    def properties(self) -> Mapping[str, str]:
        return MappingProxyType(self._properties)

    @cached_property
    def _properties(self) -> dict[str, str]:
        info = self._info
        background = bytes(info.background).hex().upper()
        facts = {
            "vendor": info.vendor,
            "mpp-x": info.mpp,
            "mpp-y": info.mpp,
            "objective-power": info.magnification,
            "background-color": None if background == "FFFFFF" else background,
            "level-count": self.level_count,
            **{f"bounds-{name}": value for name, value in (info.bounds or {}).items()},
        }
        for number, level in enumerate(self._levels):
            facts[f"level[{number}].width"] = level.width
            facts[f"level[{number}].height"] = level.height
            facts[f"level[{number}].downsample"] = str(level.downsample).removesuffix(
                ".0"
            )
            facts[f"level[{number}].tile-width"] = level.cell_width
            facts[f"level[{number}].tile-height"] = level.cell_height
        named = {f"openslide.{name}": value for name, value in facts.items()}
        if info.vendor == "aperio":
            named |= {"aperio.MPP": info.mpp, "aperio.AppMag": info.magnification}
        kept: dict[str, str] = json.loads(self._extra("identifiers") or "{}")
        return kept | {
            name: str(value) for name, value in named.items() if value is not None
        }

    @cached_property
    def associated_images(self) -> Mapping[str, Image.Image]:
        files = {name: self._extra(name) for name in ("label", "macro")}
        return {
            name: Image.open(io.BytesIO(file)).convert("RGBA")
            for name, file in files.items()
            if file
        }

    @cached_property
    def _profile(self) -> bytes | None:
        return self._extra("icc")

    @property
    def color_profile(self) -> "ImageCms.ImageCmsProfile | None":
        from PIL import ImageCms

        return (
            ImageCms.getOpenProfile(io.BytesIO(self._profile))
            if self._profile
            else None
        )

    def _extra(self, name: str) -> bytes | None:
        return (
            self._source.extra(self._info, name) if name in self._info.extras else None
        )

    def get_best_level_for_downsample(self, downsample: float) -> int:
        return max(0, sum(level.downsample <= downsample for level in self._levels) - 1)

    def read_region(
        self, location: tuple[int, int], level: int, size: tuple[int, int]
    ) -> Image.Image:
        """RGBA, transparent outside the slide. `location` is in level-0 pixels."""
        geometry = self._info.level(whole("level", level))
        width, height = (whole("size", side, 0) for side in size)
        x, y = whole("x", location[0]), whole("y", location[1])
        image = Image.new("RGBA", (width, height))
        if width and height:
            pixels = self.read_patch(x, y, (width, height), level=level)
            left, top = (nearest(at / geometry.downsample) for at in (x, y))
            inside = pixels[
                max(0, -top) : max(0, geometry.height - top),
                max(0, -left) : max(0, geometry.width - left),
            ]
            if inside.size:
                image.paste(Image.fromarray(inside), (max(0, -left), max(0, -top)))
        return self._with_profile(image)

    def get_thumbnail(self, size: tuple[int, int]) -> Image.Image:
        """RGB, fitted inside `size`."""
        downsample = max(side / box for side, box in zip(self.dimensions, size))
        number = self.get_best_level_for_downsample(downsample)
        levels = self._info.levels
        if math.prod(self.level_dimensions[number]) > _THUMBNAIL_SOURCE_PIXELS:
            number = max(0, sum(level.downsample <= downsample for level in levels) - 1)
        whole_level = levels[number].width, levels[number].height
        image = Image.fromarray(self.read_patch(0, 0, whole_level, level=number))
        image.thumbnail(size, Image.Resampling.LANCZOS)
        return self._with_profile(image)

    def _with_profile(self, image: Image.Image) -> Image.Image:
        if self._profile:
            image.info["icc_profile"] = self._profile
        return image

    def read_patch(
        self,
        x: int,
        y: int,
        size: Size,
        *,
        mpp: float | None = None,
        level: int | None = None,
    ) -> Pixels:
        """RGB of shape (height, width, 3), with the background colour outside the slide."""
        if mpp is not None and level is not None:
            raise UsageError("Give level or mpp, not both.")
        out = np.empty(shape_of(size), np.uint8)
        if mpp is None:
            number = whole("level", level or 0)
            areas = level_areas(self._info, number, whole("x", x), whole("y", y), out)
        else:
            areas = patch_areas(self._info, Patch(self.file_id, x, y, mpp=mpp), out)
        fill(self._source, areas)
        return out
