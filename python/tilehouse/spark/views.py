"""Temporary views of the tables that src/query/spark/tables.ts describes."""

import base64
import re
from collections.abc import Iterable
from functools import reduce
from typing import Any


def create_views(spark: Any, tables: Iterable[dict[str, Any]]) -> None:
    for table in tables:
        frames = {name: _read(spark, each) for name, each in table["sources"].items()}
        frame = (
            spark.sql(table["select"], **frames)
            if "select" in table
            else frames["rows"]
        )
        frame.createOrReplaceTempView(_quoted(table["name"]))


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _read(spark: Any, source: dict[str, Any]) -> Any:
    if "arrow" in source:
        import pyarrow as pa

        rows = pa.ipc.open_stream(base64.b64decode(source["arrow"])).read_all()
        # PySpark fails on a column of times that has no chunk at all.
        return spark.createDataFrame(rows if len(rows) else rows.schema.empty_table())

    columns = source["columns"]
    if not source["trees"]:
        nulls = (f"CAST(NULL AS {kind}) AS `{name}`" for name, kind in columns.items())
        return spark.range(0).selectExpr(*nulls)

    # With the types given, an id such as 007 stays text.
    schema = ", ".join(f"`{name}` {kind}" for name, kind in columns.items())
    frames = [
        spark.read.schema(schema)
        .option("basePath", _address(tree["base"]))
        .option("parquet.page.verify-checksum.enabled", "true")
        .load([_literal(_address(path)) for path in tree["paths"]], tree["format"])
        .select(*columns)
        for tree in source["trees"]
    ]
    return reduce(lambda left, right: left.union(right), frames)


def _address(path: str) -> str:
    """A bare path would be looked for on the cluster's default file system."""
    return path if "://" in path else "file:///" + path.replace("\\", "/").lstrip("/")


def _literal(path: str) -> str:
    """Spark takes paths as patterns."""
    return re.sub(r"[*?\[\]{}\\]", r"\\\g<0>", path)
