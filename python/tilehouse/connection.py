import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
import pyarrow as pa

from .cache import memory
from .errors import QueryError, UnreachableError, UsageError, slide_replaced
from .features.access import access_to
from .features.feature_set import FeatureSet
from .images.access import images_of
from .images.image_set import ImageSet
from .matrices.access import matrices_of
from .matrices.matrix_set import MatrixSet
from .models import list_models
from .pixels.decode import Pixels
from .pixels.patches import Patch, Size, patch_areas, shape_of
from .pixels.tiles import Area, fill
from .reconstructions import making
from .reconstructions.access import reconstructions_of
from .reconstructions.reconstruction import Reconstruction
from .slide import Slide
from .slide_info import INFO_BYTES, SlideInfo
from .sources.folder import Folder
from .sources.remote import RemoteStore
from .sources.server import Server
from .sources.source import Params, Source


def connect(
    location: str | os.PathLike[str] | None = None,
    *,
    token: str | None = None,
    ca_file: str | os.PathLike[str] | None = None,
    timeout: float = 300,
) -> "Connection":
    """Opens a server's URL, a store's folder, or for reading a store on S3 or HDFS.

    The default is TILEHOUSE_STORE, else ./tilehouse-data. For a server, `token` is by default
    TILEHOUSE_TOKEN, `ca_file` holds the certificates to trust instead of the system's, and
    `timeout` is how many seconds it may stay silent.
    """
    if location is None:
        location = os.environ.get("TILEHOUSE_STORE") or "tilehouse-data"
    text = os.fspath(location)
    # One letter is a drive, not a scheme.
    if not re.match(r"[a-zA-Z][a-zA-Z0-9+.-]+://", text):
        return Connection(Folder(text))
    if text.lower().startswith(("http://", "https://")):
        return Connection(Server(text, timeout, token, ca_file))
    return Connection(RemoteStore(text, timeout))


class Connection:
    """Picklable, and safe to share between threads and to carry across a fork."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def __repr__(self) -> str:
        return f"Connection({self._source.location!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Releases files and sockets. Further use opens them again."""
        self._source.close()

    def sql(self, query: str, params: Params = ()) -> pa.Table:
        """The result of one SELECT. `.to_pandas()` makes it a DataFrame."""
        with self._result(query, params) as reader:
            return reader.read_all()

    def sql_batches(self, query: str, params: Params = ()) -> Iterator[pa.RecordBatch]:
        """The same as it arrives. Closing the iterator cancels the query."""
        with self._result(query, params) as reader:
            yield from reader

    @contextmanager
    def _result(self, query: str, params: Params) -> Iterator[pa.RecordBatchReader]:
        try:
            with self._source.sql(query, params) as stream:
                yield pa.ipc.open_stream(stream)
        except UsageError as error:
            raise QueryError(str(error)) from None
        except pa.ArrowInvalid as error:
            raise UnreachableError(
                f"The result from {self._source.location} is incomplete: {error}. Run it again."
            ) from error

    def slide(self, file_id: str, *, derived_levels: bool = False) -> Slide:
        """Stands in for `openslide.OpenSlide(path)`.

        It lists the scanner's levels; with `derived_levels`, also those that ingest added.
        """
        return Slide(self._source, self._source.slide(file_id), derived_levels)

    def images(self, set_id: str) -> ImageSet:
        """An image set that exists."""
        return ImageSet(images_of(self._source, set_id))

    def models(self, *, image_set: str | None = None) -> list[dict[str, Any]]:
        """The fitted models with their metrics, by name: all, or those of one image set."""
        models = list_models(self._source)
        return [model for model in models if image_set in (None, model["imageSet"])]

    def reconstructions(self) -> list[dict[str, Any]]:
        """The record of every reconstruction, by id."""
        return reconstructions_of(self._source).all()

    def reconstruction(self, recon_id: str) -> Reconstruction:
        """A reconstruction that exists, to be sliced as a NumPy array."""
        access = reconstructions_of(self._source)
        return Reconstruction(access, access.info(recon_id))

    def reconstruct(
        self,
        modality: str,
        inputs: making.Path | Iterable[making.Path] = (),
        *,
        id: str,
        replace: bool = False,
        **options: Any,
    ) -> Reconstruction:
        """Runs `tilehouse recon MODALITY`, whose flags are the options, and waits for it.

        `from_` names stored measurements to use instead of `inputs`. A server looks for
        inputs under its --import-dir.
        """
        return making.run(
            reconstructions_of(self._source), modality, inputs, id, replace, options
        )

    def reconstruct_batch(
        self,
        modality: str,
        folder: making.Path,
        *,
        id: str,
        replace: bool = False,
        **options: Any,
    ) -> dict[str, Any]:
        """Reconstructs every scan in a folder of patients and scans.

        Gives `batch`, `count`, `skipped`, `failed` and `failures`. The results are the rows
        of the SQL table `reconstructions` whose `batch` is `id`.
        """
        return making.run_batch(
            reconstructions_of(self._source), modality, folder, id, replace, options
        )

    def import_reconstruction(
        self, values: Any, *, id: str, replace: bool = False, **options: Any
    ) -> Reconstruction:
        """Stores an array, a tensor or a local file. The options are the flags of `tilehouse recon import`."""
        return making.store(
            reconstructions_of(self._source), values, id, replace, options
        )

    def matrix_sets(self) -> list[dict[str, Any]]:
        """The record of every set of measurement matrices, by id."""
        return matrices_of(self._source).all()

    def matrices(self, set_id: str) -> MatrixSet:
        """A set of measurement matrices that exists."""
        access = matrices_of(self._source)
        return MatrixSet(access, access.info(set_id))

    def generate_matrices(
        self, width: int, height: int, *, id: str, replace: bool = False, **options: Any
    ) -> MatrixSet:
        """Runs `tilehouse matrices`, whose flags are the options, and waits for it."""
        access = matrices_of(self._source)
        given = making.plain_options(
            id, replace, options | {"width": width, "height": height}
        )
        return MatrixSet(access, access.generate(given))

    def features(self, name: str) -> FeatureSet:
        """A feature set that exists."""
        return FeatureSet(access_to(self._source, name))

    def create_features(
        self,
        name: str,
        dimension: int,
        *,
        model: str | None = None,
        patch_size: int | None = None,
        mpp: float | None = None,
    ) -> FeatureSet:
        """Makes a feature set, or opens the one of this name if its settings agree."""
        settings = {
            "dimension": dimension,
            "model": model,
            "patchSize": patch_size,
            "mpp": mpp,
        }
        access = access_to(self._source, name)
        access.create(
            {key: value for key, value in settings.items() if value is not None}
        )
        return FeatureSet(access)

    def read_patch(self, patch: Patch, size: Size) -> Pixels:
        """RGB of shape (height, width, 3). `size` is a side, or (width, height)."""
        pixels: Pixels = self.read_patches([patch], size)[0]
        return pixels

    def read_patches(
        self, patches: Iterable[Patch], size: Size, *, out: Pixels | None = None
    ) -> Pixels:
        """RGB of shape (patches, height, width, 3), from any slides, fetched together."""
        listed = [Patch(*patch) for patch in patches]
        shape = (len(listed), *shape_of(size))
        if out is None:
            out = np.empty(shape, np.uint8)
        elif out.shape != shape or out.dtype != np.uint8:
            raise UsageError(
                f"out must be uint8 of shape {shape}, not {out.dtype} of {out.shape}."
            )
        fill(self._source, self._areas(listed, out))
        return out

    def _areas(self, patches: list[Patch], out: Pixels) -> Iterator[Area]:
        slides: dict[tuple[str, str | None], SlideInfo] = {}
        for patch, pixels in zip(patches, out):
            key = patch.file_id, patch.revision
            if key not in slides:
                slides[key] = self._slide_info(*key)
            yield from patch_areas(slides[key], patch, pixels)

    def _slide_info(self, file_id: str, revision: str | None) -> SlideInfo:
        # A revision never changes, so only a patch that names none has to ask each time.
        info: SlideInfo | None = memory.get(("slide", file_id, revision))
        if info is None:
            info = self._source.slide(file_id)
            if revision not in (None, info.revision):
                raise slide_replaced(file_id)
            memory.put(("slide", file_id, info.revision), info, INFO_BYTES)
        return info
