"""register_with_spark.py STORE…: prints what Spark SQL finds in each store's registered tables, all in one JVM."""

import json
import os
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "python"))
os.environ.update(
    LC_ALL="C.UTF-8",
    SPARK_LOCAL_IP="127.0.0.1",
    PYSPARK_PYTHON=sys.executable,
    TILEHOUSE_COMMAND=str(ROOT / "dist/cli/main.js"),
)

from pyspark.sql import SparkSession

import tilehouse


def scan(spark, condition):
    """How many rows match, and how many files and rows Spark's reader took for them."""
    query = spark.sql(f"SELECT tileIndex FROM tiles WHERE {condition}")
    rows = len(query.collect())
    metrics = (
        query._jdf.queryExecution().executedPlan().collectLeaves().head().metrics()
    )
    files, scanned = (
        metrics.apply(key).value() for key in ("numFiles", "numOutputRows")
    )
    return {"rows": rows, "files": files, "scanned": scanned}


def read(spark, store):
    names = tilehouse.spark.register(spark, store, ["TILES", "slide.007"])
    tiles = "SELECT fileID, imageLevel, tileIndex, md5(tileBytes) AS digest FROM tiles"
    noise = "fileID = 'noise' AND imageLevel = 0"
    return {
        "names": names,
        "tiles": [row.asDict() for row in spark.sql(tiles).collect()],
        "own": [
            row.fileID for row in spark.table("`slide.007`").select("fileID").collect()
        ],
        "slide": scan(spark, "fileID = '007'"),
        "level": scan(spark, noise),
        "range": scan(spark, f"{noise} AND tileIndex BETWEEN 1 AND 4"),
    }


with tempfile.TemporaryDirectory() as scratch:
    settings = {
        "spark.ui.enabled": False,
        "spark.ui.showConsoleProgress": False,
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
        "spark.sql.adaptive.enabled": False,
        "spark.sql.warehouse.dir": scratch,
    }
    builder = SparkSession.builder.master("local[1]").config(map=settings)
    with builder.getOrCreate() as session:
        print(json.dumps([read(session, store) for store in sys.argv[1:]]))
