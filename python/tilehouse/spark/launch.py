"""Starts the driver, as a script.

This folder comes with the npm package too, where there is only pyspark to import. So it is zipped as a package of its
own, `tilehouse_spark`, which Spark also sends to the executors.
"""

import importlib
import os
import sys
import tempfile
import zipfile
from pathlib import Path


def launch() -> None:
    here = Path(__file__).resolve().parent
    sys.path = [entry for entry in sys.path if Path(entry).resolve() != here]
    if home := os.environ.get("SPARK_HOME"):
        sys.path += [str(path) for path in Path(home, "python", "lib").glob("*.zip")]
    with tempfile.TemporaryDirectory(prefix="tilehouse-spark-") as folder:
        package = Path(folder, "tilehouse_spark.zip")
        with zipfile.ZipFile(package, "w") as archive:
            for module in here.glob("*.py"):
                source = b"" if module.name == "__init__.py" else module.read_bytes()
                archive.writestr(f"tilehouse_spark/{module.name}", source)
        sys.path.insert(0, str(package))
        importlib.import_module("tilehouse_spark.driver").main(str(package))
    # Threads may still be waiting for Spark.
    os._exit(0)


if __name__ == "__main__":
    launch()
