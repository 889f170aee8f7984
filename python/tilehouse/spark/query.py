"""Runs the query of `tilehouse sql --spark`. src/query/spark/values.ts reads the values."""

import base64
import json
import re
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta, timezone
from decimal import Context
from typing import Any

from .views import create_views

BATCH_SIZE = 2**20
UTC = timezone(timedelta())
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)

SETTINGS = {
    "spark.sql.ansi.enabled": "true",
    "spark.sql.ansi.doubleQuotedIdentifiers": "true",
    "spark.sql.runSQLOnFiles": "false",
    "spark.sql.variable.substitute": "false",
    "spark.sql.session.timeZone": "UTC",
    # Batches of thousands of tiles would fill a small executor.
    "spark.sql.parquet.columnarReaderBatchSize": "128",
    "spark.sql.orc.columnarReaderBatchSize": "128",
}

ABOUT_TABLES = re.compile(
    r"\s*(SHOW\s+TABLES|DESC(RIBE)?\s+(\w+|`[^`]*`|\"[^\"]*\"))\s*", re.IGNORECASE
)
ABOUT_A_QUERY = re.compile(
    r"\s*(EXPLAIN(\s+(EXTENDED|FORMATTED|COST))?|DESC(RIBE)?(\s+QUERY)?)\s",
    re.IGNORECASE,
)


#: The results that are being read, by the names that their requests gave them.
_results: dict[str, Iterator[list[Any]]] = {}


def start_query(context: Any, _: object, request: dict[str, Any]) -> dict[str, Any]:
    """Gives the result's `fields`, or what Spark `refused` and why."""
    from pyspark.errors import AnalysisException
    from pyspark.sql import SparkSession

    try:
        result = _analyse(SparkSession(context).newSession(), request)
    except AnalysisException as error:
        return {"refused": str(error).partition(";\n")[0].strip()}
    except ModuleNotFoundError as error:
        return {
            "refused": f"This query needs {error.name}. Run `pip install {error.name}` for the Python in PYSPARK_PYTHON."
        }
    _results[request["result"]] = _batches(result)
    return {"fields": result.schema.jsonValue()["fields"]}


def next_rows(_: Any, __: object, request: dict[str, Any]) -> list[Any]:
    """Some more rows, or none at the end."""
    rows = next(_results[request["result"]], [])
    if not rows:
        del _results[request["result"]]
    return rows


def _analyse(spark: Any, request: dict[str, Any]) -> Any:
    for name, value in SETTINGS.items():
        spark.conf.set(name, spark.sparkContext.getConf().get(name, value))
    sql = request["sql"]
    if not ABOUT_TABLES.fullmatch(sql):
        # Spark carries a command out as soon as it sees it, and this parses only queries.
        prefix = ABOUT_A_QUERY.match(sql)
        parser = spark._jsparkSession.sessionState().sqlParser()
        parser.parseQuery(sql[prefix.end() if prefix else 0 :])
    create_views(spark, request["tables"])
    return spark.sql(sql, {k: _literal(v) for k, v in request["params"].items()})


def _batches(result: Any) -> Iterator[list[Any]]:
    encode = _encoder(result.schema.jsonValue())
    batch: list[Any] = []
    size = 0
    for row in result.toLocalIterator(prefetchPartitions=True):
        batch.append(encode(row))
        size += sum(len(v) if isinstance(v, str | list) else 8 for v in batch[-1])
        if size >= BATCH_SIZE:
            yield batch
            batch, size = [], 0
    yield batch


def _literal(value: Any) -> Any:
    from pyspark.sql.functions import array, lit

    return array(*map(_literal, value)) if isinstance(value, list) else lit(value)


def _float(value: float) -> float | str:
    """JSON has no words for these."""
    return value if value - value == 0 else json.dumps(value)


SIMPLE: dict[str, Callable[[Any], Any]] = {
    "boolean": bool,
    "byte": int,
    "short": int,
    "integer": int,
    "float": _float,
    "double": _float,
    "binary": lambda value: base64.b64encode(value).decode(),
    "date": lambda value: (value - date(1970, 1, 1)).days,
    # PySpark gives these in the machine's own zone.
    "timestamp": lambda value: str((value.astimezone(UTC) - EPOCH) // MICROSECOND),
    "timestamp_ntz": lambda value: str(
        (value.replace(tzinfo=UTC) - EPOCH) // MICROSECOND
    ),
}


def _encoder(kind: Any) -> Callable[[Any], Any]:
    encode = _encoder_of_present(kind)
    return lambda value: None if value is None else encode(value)


def _encoder_of_present(kind: Any) -> Callable[[Any], Any]:
    if isinstance(kind, str):
        if decimal := re.fullmatch(r"decimal\((\d+),(\d+)\)", kind):
            exact, scale = Context(prec=int(decimal[1])), int(decimal[2])
            return lambda value: str(int(value.scaleb(scale, exact)))
        return SIMPLE.get(kind, str)
    if kind["type"] == "array":
        item = _encoder(kind["elementType"])
        return lambda values: [item(value) for value in values]
    if kind["type"] == "map":
        key, item = _encoder(kind["keyType"]), _encoder(kind["valueType"])
        return lambda entries: [[key(k), item(v)] for k, v in entries.items()]
    if kind["type"] == "struct":
        fields = [_encoder(field["type"]) for field in kind["fields"]]
        return lambda row: [field(value) for field, value in zip(fields, row)]
    return str
