"""read_with_spark.py STORE…: prints what Spark reads from each store, all in one JVM.

Every store has a slide "2.svs", as in the paper's queries.
"""

import hashlib
import json
import os
import sys
import tempfile
from pathlib import Path
from urllib.parse import unquote

# Java takes the encoding of file names from the locale.
os.environ.update(
    LC_ALL="C.UTF-8", SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable
)

from pyspark.sql import SparkSession

COLUMNS = """fileID STRING, imageLevel INT, tileIndex LONG, tileWidth INT, tileHeight INT,
    tileBytes BINARY, tileX INT, tileY INT, tileSpan INT,
    x LONG, y LONG, width LONG, height LONG, tissue DOUBLE"""
PAPER_RANGE = "imageLevel=0 AND (tileIndex >= 1 AND tileIndex <= 4)"


def digest(data):
    return hashlib.sha256(data).hexdigest()


def hashed(rows):
    return [row.asDict() | {"tileBytes": digest(row.tileBytes)} for row in rows]


def scan(table, condition):
    """The matching rows, and how many the file reader handed to Spark's filter."""
    query = table.where(condition)
    rows = hashed(query.collect())
    leaf = query._jdf.queryExecution().executedPlan().collectLeaves().head()
    return {"rows": rows, "scanned": leaf.metrics().apply("numOutputRows").value()}


def read(spark, store):
    layout = json.loads((store / "store.json").read_text())
    file_format, single = layout["format"], layout["scheme"] == "single"
    tree = store / ("tiles" if single else "tables")
    table = spark.read.schema(COLUMNS).load(str(tree), file_format)
    rows = hashed(table.collect())

    # As in the paper, Spark takes the columns from the files themselves.
    big = spark.read.load(str(tree), file_format)
    small = spark.read.load(str(tree / "fileID=2.svs"), file_format)
    big.createOrReplaceTempView("bigtable")
    small.createOrReplaceTempView("smalltable")
    paper = [
        f"SELECT tileBytes FROM bigtable WHERE fileID='2.svs' AND {PAPER_RANGE}",
        f"SELECT tileBytes FROM smalltable WHERE {PAPER_RANGE}",
    ]

    late = "imageLevel = 0 AND tileIndex BETWEEN 770 AND 773"
    scans = {
        "early": scan(small, PAPER_RANGE),
        "middle": scan(small, "imageLevel = 0 AND tileIndex BETWEEN 140 AND 143"),
        "late": scan(small, late),
        "none": scan(small, "tileIndex > 5000"),
    }
    spark.conf.set(f"spark.sql.{file_format}.filterPushdown", False)
    scans["unpruned"] = scan(small, late)
    spark.conf.set(f"spark.sql.{file_format}.filterPushdown", True)

    return {
        "rows": sorted(
            rows, key=lambda row: (row["fileID"], row["imageLevel"], row["tileIndex"])
        ),
        "paper": [
            [digest(row.tileBytes) for row in spark.sql(sql).collect()] for sql in paper
        ],
        "scans": scans,
        "filesByFolder": {
            unquote(folder.name.removeprefix("fileID=")): len(
                spark.read.schema(COLUMNS).load(str(folder), file_format).inputFiles()
            )
            for folder in tree.iterdir()
        },
    }


with tempfile.TemporaryDirectory() as scratch:
    settings = {
        "spark.ui.enabled": False,
        "spark.ui.showConsoleProgress": False,
        "spark.driver.host": "127.0.0.1",
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
        "spark.sql.adaptive.enabled": False,
        "spark.sql.warehouse.dir": scratch,
        "spark.sql.parquet.columnarReaderBatchSize": 32,
        "spark.sql.orc.columnarReaderBatchSize": 32,
    }
    builder = SparkSession.builder.master("local[1]").config(map=settings)
    with builder.getOrCreate() as session:
        print(json.dumps([read(session, Path(store)) for store in sys.argv[1:]]))
