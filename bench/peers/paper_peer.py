"""Warm Spark SQL on a store's own files. Each line of input is JSON, and gets a line back.

{"store", "scheme", "format"} makes the store's views. {"queries"} runs them, and gives each one's time and digest.
"""

import hashlib
import json
import os
import sys
import tempfile
import time
from pathlib import Path

os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)

from pyspark.sql import SparkSession

COLUMNS = "fileID STRING, imageLevel INT, tileIndex LONG, tileBytes BINARY"
# Compiling code for each query's constants, or planning it in stages, costs more than these queries do.
SETTINGS = {
    "spark.ui.enabled": False,
    "spark.ui.showConsoleProgress": False,
    "spark.log.level": "ERROR",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.memory": "2g",
    "spark.sql.adaptive.enabled": False,
    "spark.sql.codegen.wholeStage": False,
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.files.minPartitionNum": 1,
    "spark.sql.parquet.columnarReaderBatchSize": 64,
    "spark.sql.orc.columnarReaderBatchSize": 64,
}


def make_views(spark, store, scheme, format):
    def view(name, folder):
        spark.read.schema(COLUMNS).load(str(folder), format).createOrReplaceTempView(
            name
        )

    if scheme == "single":
        view("tiles", Path(store, "tiles"))
    for folder in Path(store).glob("tables/*"):
        view(f"`slide.{folder.name.removeprefix('fileID=')}`", folder)


def answer(spark, query):
    query = query.replace('slide."', "`slide.").replace('"', "`")
    start = time.perf_counter()
    rows = spark.sql(query).collect()
    ms = 1000 * (time.perf_counter() - start)
    tiles = b"".join(row.tileBytes for row in rows)
    return {"ms": ms, "digest": hashlib.sha256(tiles).hexdigest()}


with tempfile.TemporaryDirectory() as scratch:
    settings = SETTINGS | {"spark.sql.warehouse.dir": scratch}
    with (
        SparkSession.builder.master("local[*]")
        .config(map=settings)
        .getOrCreate() as session
    ):
        for request in map(json.loads, sys.stdin):
            if "store" in request:
                make_views(session, **request)
            answers = [answer(session, query) for query in request.get("queries", [])]
            print(json.dumps(answers), flush=True)
