import json
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..errors import UsageError
from ..sources.command import run_command
from .views import create_views

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


def register(
    spark: "SparkSession",
    store: str | os.PathLike[str] | None = None,
    tables: str | Iterable[str] | None = None,
) -> list[str]:
    """Makes a store's tables temporary views of the session, and gives their names.

    The views hold the files that the store has now, so call this again after it changes.
    `tables` names the ones to make, such as `tiles`, `features.uni` or `slide.scan.svs`.
    """
    if store is None:
        store = os.environ.get("TILEHOUSE_STORE") or "tilehouse-data"
    location = os.path.expanduser(store)
    if location.lower().startswith(("http://", "https://")):
        raise UsageError(
            f"Spark reads a store's files, and {location} is a server. Give the store's folder."
        )
    names = [tables] if isinstance(tables, str) else tables
    request = json.dumps(None if names is None else list(names)).encode()
    with run_command(location, ["spark-tables"], request) as output:
        described = json.load(output)
    create_views(spark, described)
    return [table["name"] for table in described]
