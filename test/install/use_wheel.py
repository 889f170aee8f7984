"""A user's program, run with only the wheel and what it declares. Prints what it finds as JSON."""

import importlib
import json
import pkgutil
import sys
from importlib import metadata

import tilehouse

for module in pkgutil.walk_packages(tilehouse.__path__, "tilehouse."):
    # These run where pyspark or torch is.
    if not module.name.startswith(("tilehouse.spark.", "tilehouse.training.loader")):
        importlib.import_module(module.name)

store = tilehouse.connect("tilehouse-data")
found = {
    "fromWheel": tilehouse.__file__.startswith(sys.prefix),
    "version": metadata.version("tilehouse"),
    "files": [file.as_posix() for file in metadata.files("tilehouse")],
    "patch": store.slide("scan.tif").read_patch(0, 0, 32).mean(axis=(0, 1)).tolist(),
    "rows": store.sql("SELECT width FROM slides WHERE fileID = 'scan.tif'").to_pylist(),
}
json.dump(found, sys.stdout)
