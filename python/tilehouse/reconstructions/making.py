import json
import os
import re
import tempfile
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..errors import InputError, UsageError
from ..sources.source import to_json
from .access import Access
from .reconstruction import Reconstruction

Path = str | os.PathLike[str]


def plain_options(
    recon_id: str, replace: bool, given: Mapping[str, Any]
) -> dict[str, Any]:
    """As plain JSON under the server's names: `focus_distance` is `focusDistance`, and `from_` is `from`."""
    options: dict[str, Any] = {"id": recon_id} | ({"replace": True} if replace else {})
    for name, value in given.items():
        if value is not None:
            plain = os.fspath(value) if isinstance(value, os.PathLike) else value
            camel = re.sub("_(.?)", lambda found: found[1].upper(), name)
            options[camel] = json.loads(to_json(plain))
    return options


def run(
    access: Access,
    modality: str,
    inputs: Path | Iterable[Path],
    recon_id: str,
    replace: bool,
    given: Mapping[str, Any],
) -> Reconstruction:
    listed = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    paths = [os.fspath(path) for path in listed]
    info = access.run(modality, paths, plain_options(recon_id, replace, given))
    if "failures" in info:
        raise UsageError(
            f'{paths[0]} holds many scans, and {info["count"]} are now stored as the batch "{recon_id}". '
            "Call reconstruct_batch for its report."
        )
    return Reconstruction(access, info)


def run_batch(
    access: Access,
    modality: str,
    folder: Path,
    batch: str,
    replace: bool,
    given: Mapping[str, Any],
) -> dict[str, Any]:
    path = os.fspath(folder)
    report = access.run(modality, [path], plain_options(batch, replace, given))
    if "failures" not in report:
        raise UsageError(
            f'{path} holds one scan, which is now stored as "{batch}". Call reconstruction to open it.'
        )
    return {
        key: report[key] for key in ("batch", "count", "skipped", "failed", "failures")
    }


def store(
    access: Access, values: Any, recon_id: str, replace: bool, given: Mapping[str, Any]
) -> Reconstruction:
    options = plain_options(recon_id, replace, given)
    if isinstance(values, str | os.PathLike):
        path = os.path.expanduser(os.fspath(values))
        if not os.path.isfile(path):
            raise InputError(f"There is no file {path}. Check the path.")
        return Reconstruction(access, access.store(path, options))
    array = np.asarray(values.detach().cpu() if hasattr(values, "detach") else values)
    if array.dtype.kind not in "biufc":
        raise InputError(f"A reconstruction holds numbers, not {array.dtype}.")
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "array.npy")
        np.save(path, array)
        return Reconstruction(access, access.store(path, options))
