from typing import Any, Literal

from ..errors import UsageError
from ..pixels.patches import Patch, whole
from ..sources.source import Params
from .access import Access
from .rows import Features, Rect
from .writer import FeatureWriter


class FeatureSet:
    """Vectors of one model for the patches of slides. Picklable."""

    def __init__(self, access: Access) -> None:
        self._access = access
        settings = access.settings()
        self.name = access.name
        self.dimension: int = settings["dimension"]
        self.model: str | None = settings["model"]
        self.patch_size: int | None = settings["patchSize"]
        self.mpp: float | None = settings["mpp"]

    def __repr__(self) -> str:
        return f"FeatureSet({self.name!r}, dimension={self.dimension})"

    def slides(self) -> list[dict[str, Any]]:
        """Each slide's `fileID`, `rows`, `complete`, `stale` and `generation`."""
        return self._access.shares()

    def read(self, file_id: str, bbox: Rect | None = None) -> Features:
        """A slide's rows, or those whose patches overlap (x, y, width, height)."""
        if bbox is not None:
            if len(bbox) != 4:
                raise UsageError(f"bbox must be (x, y, width, height), not {bbox!r}.")
            x, y, width, height = bbox
            bbox = (
                whole("x", x),
                whole("y", y),
                whole("width", width, 1),
                whole("height", height, 1),
            )
        return self._access.read(file_id, bbox, self.dimension)

    def search(
        self,
        vector: Any = None,
        *,
        like: Patch | tuple[str, int, int] | None = None,
        k: int = 10,
        where: str | None = None,
        params: Params = (),
        exact: bool = False,
        metric: Literal["cosine", "l2"] = "cosine",
    ) -> list[dict[str, Any]]:
        """The rows nearest to a vector, or to the patch at (fileID, x, y), nearest first."""
        if (vector is None) == (like is None):
            raise UsageError("Give vector or like, and not both.")
        request: dict[str, Any] = {"k": whole("k", k, 1), "metric": metric}
        if like is None:
            request["vector"] = vector
        else:
            request["like"] = {
                "fileID": like[0],
                "x": whole("x", like[1]),
                "y": whole("y", like[2]),
            }
        options = {
            "where": where,
            "params": params if len(params) else None,
            "exact": bool(exact) or None,
        }
        request |= {name: value for name, value in options.items() if value is not None}
        return self._access.search(request)

    def writer(self) -> FeatureWriter:
        """Use it in a `with` block, which commits what is left at its end."""
        return FeatureWriter(self._access, self.dimension)
