"""The job that starts the ranks of an MPI group, all at once. See src/cluster/spark-ranks.ts."""

import threading
import time
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from .worker import AttemptError, Installation, Worker

if TYPE_CHECKING:
    from pyspark import SparkContext


def _slots(context: "SparkContext") -> int:
    inner = context._jsc.sc()
    profile = inner.resourceProfileManager().defaultResourceProfile()
    return int(inner.maxNumConcurrentTasks(profile))


def await_slots(context: "SparkContext", _: object, request: dict[str, Any]) -> int:
    """How many ranks fit, once that is as many as are `wanted`, or after `seconds`."""
    deadline = time.monotonic() + request["seconds"]
    while _slots(context) < request["wanted"] and time.monotonic() < deadline:
        time.sleep(0.1)
    return _slots(context)


def run_ranks(
    context: "SparkContext", installation: Installation, request: dict[str, Any]
) -> None:
    tickets = request["tickets"]
    group = context.getLocalProperty("spark.jobGroup.id")
    ended = threading.Event()

    def watch() -> None:
        # Spark would wait for ever for the slots of an executor that left just before the stage began.
        while not ended.wait(1):
            if _slots(context) < len(tickets):
                context._jsc.sc().cancelJobGroupAndFutureJobs(group, "an executor left")
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        stage = context.parallelize(tickets, len(tickets)).barrier()
        stage.mapPartitions(partial(_run_rank, installation)).collect()
    finally:
        ended.set()


def _run_rank(installation: Installation, tickets: Iterable[Any]) -> list[None]:
    """MPI starts only once in a process, so each rank gets a new one. Raising ends the whole stage."""
    [ticket] = tickets
    worker = Worker(installation)
    try:
        verdict = worker.attempt(ticket)
    finally:
        worker.process.kill()
        worker.close()
    if verdict:
        raise AttemptError(
            verdict.get("error") or f"a rank crashed with {verdict['crash']}."
        )
    return []
