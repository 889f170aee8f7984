"""The job that runs one task."""

from functools import partial
from typing import TYPE_CHECKING, Any

from .worker import Installation, Verdict, attempt

if TYPE_CHECKING:
    from pyspark import SparkContext


def run_task(
    context: "SparkContext", installation: Installation, request: dict[str, Any]
) -> Verdict:
    return (
        context.parallelize([request["ticket"]], 1)
        .map(partial(attempt, installation))
        .collect()[0]
    )
