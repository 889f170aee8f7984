"""Runs Spark jobs for the `tilehouse` command (src/cluster/driver.ts), which it talks to in lines of JSON.

In: the settings; then `run` with a job's number, kind and request, or `cancel`. The end of input stops Spark.
Out: `ready` or `failed`; then `ended` with each job's result or error, and `slots` when executors come or go.
"""

import contextlib
import json
import os
import re
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

from .barrier import await_slots, run_ranks
from .query import next_rows, start_query
from .task import run_task
from .worker import Installation

if TYPE_CHECKING:
    from pyspark import SparkContext

JOBS: dict[str, Callable[["SparkContext", Installation, dict[str, Any]], object]] = {
    "task": run_task,
    "slots": await_slots,
    "ranks": run_ranks,
    "query": start_query,
    "rows": next_rows,
}

DEFAULTS = {
    "spark.app.name": "Tilehouse",
    "spark.ui.showConsoleProgress": "false",
    # A task's data is in shared storage, so no executor is worth waiting for.
    "spark.locality.wait": "0",
}
WAIT_SECONDS = 120


class StartError(Exception):
    """Its message is for the user as it is."""


def cause_of(error: BaseException) -> str:
    """The innermost message in a trace of Java's or Python's."""
    text = str(error).split("Driver stacktrace:")[0]
    found = re.findall(r"AttemptError: (.+)", text) or re.findall(
        r"(?:Error|Exception): (.+)", text
    )
    return (
        (found[-1] if found else text.strip().partition("\n")[0] or repr(error))
        .strip()
        .rstrip(".")
    )


def start(settings: dict[str, Any], package: str) -> "SparkContext":
    try:
        from pyspark import SparkConf, SparkContext
    except ImportError:
        raise StartError(
            f"--spark needs pyspark, and {sys.executable} has none. Run `pip install pyspark`, in the cluster's "
            "version, or name another Python in PYSPARK_PYTHON."
        ) from None
    conf = (
        SparkConf()
        .setAll(list({**DEFAULTS, **settings["conf"]}.items()))
        .setMaster(settings["master"])
    )
    try:
        return SparkContext(conf=conf, pyFiles=[package])
    except Exception as error:
        if "JAVA_GATEWAY_EXITED" not in str(error):
            raise
        raise StartError(
            "Spark's Java process ended as it started. It needs Java 17 or later, on the PATH or in JAVA_HOME. Set "
            "TILEHOUSE_SPARK_LOG to a file to see what it says."
        ) from None


def count_slots(context: "SparkContext") -> int:
    """How many tasks can run at once. `defaultParallelism` says 2 even with no executor."""
    if given := context.getConf().get("spark.default.parallelism"):
        return int(given)
    inner = context._jsc.sc()
    if inner.isStopped():
        raise StartError(
            f"{context.master} has ended the application. Check that pyspark has the cluster's version, and that "
            "executors can reach spark.driver.host."
        )
    return int(
        inner.maxNumConcurrentTasks(
            inner.resourceProfileManager().defaultResourceProfile()
        )
    )


def await_executors(context: "SparkContext") -> int:
    """Waits for all the cores that were asked for, or else until no more seem to be coming."""
    conf = context.getConf()
    wanted = int(conf.get("spark.cores.max") or 0) // int(
        conf.get("spark.task.cpus") or 1
    )
    patience = float(conf.get("spark.tilehouse.waitSeconds") or WAIT_SECONDS)
    began = changed = time.monotonic()
    slots = 0
    while True:
        now = time.monotonic()
        if (counted := count_slots(context)) != slots:
            slots, changed = counted, now
        if slots and (
            0 < wanted <= slots or now - changed >= min(5, (changed - began) / 2)
        ):
            return slots
        if not slots and now - began > patience:
            raise StartError(
                f"{context.master} gave no executor in {patience:g} s. Check that it has workers with free cores and "
                "spark.executor.memory to spare, or raise spark.tilehouse.waitSeconds."
            )
        time.sleep(0.1)


class Driver:
    def __init__(self) -> None:
        # Java inherits the standard streams, and prints to them.
        self.output = os.fdopen(os.dup(1), "w")
        os.dup2(2, 1)
        self.lock = threading.Lock()
        self.context: SparkContext | None = None

    def send(self, type: str, **fields: object) -> None:
        with self.lock, contextlib.suppress(BrokenPipeError):
            print(json.dumps({"type": type, **fields}), file=self.output, flush=True)

    def attend(self, settings: dict[str, Any], package: str) -> None:
        """Starts Spark, then watches its executors."""
        try:
            context = self.context = start(settings, package)
            conf = context.getConf()
            self.installation = Installation(
                conf.get("spark.tilehouse.node") or settings["node"],
                conf.get("spark.tilehouse.home") or settings["home"],
            )
            host = (
                "127.0.0.1"
                if settings["master"].startswith("local")
                else conf.get("spark.driver.host") or ""
            )
            slots = await_executors(context)
            self.send(
                "ready",
                slots=slots,
                host=host.strip("[]"),
                bindAddress=(conf.get("spark.driver.bindAddress") or host).strip("[]"),
                port=int(conf.get("spark.tilehouse.port") or 0),
            )
            while True:
                time.sleep(2)
                self.send("slots", slots=await_executors(context))
        except StartError as error:
            self.send("failed", error=str(error))
        except Exception as error:  # noqa: BLE001 (the command must hear of every failure)
            self.send(
                "failed",
                error=f"Spark can't run on {settings['master']}: {cause_of(error)}.",
            )

    def run(self, job: int, kind: str, request: dict[str, Any]) -> None:
        assert self.context
        try:
            self.context.setJobGroup(
                str(job), request.get("name", kind), interruptOnCancel=True
            )
            self.send(
                "ended",
                job=job,
                result=JOBS[kind](self.context, self.installation, request),
            )
        except Exception as error:  # noqa: BLE001 (the command must hear of every failure)
            self.send(
                "ended", job=job, error=f"Spark gave up on a task: {cause_of(error)}."
            )

    def serve(self) -> None:
        threads = ThreadPoolExecutor(max_workers=2**16)
        running: dict[int, Future[None]] = {}
        for line in sys.stdin.buffer:
            message = json.loads(line)
            job = message["job"]
            running = {
                number: future
                for number, future in running.items()
                if not future.done()
            }
            if message["type"] == "run":
                running[job] = threads.submit(
                    self.run, job, message["kind"], message["request"]
                )
            elif job in running and self.context:
                threads.submit(
                    self.context._jsc.sc().cancelJobGroupAndFutureJobs, str(job)
                )


def main(package: str) -> None:
    driver = Driver()
    settings = json.loads(sys.stdin.buffer.readline())
    threading.Thread(
        target=driver.attend, args=(settings, package), daemon=True
    ).start()
    driver.serve()
    if driver.context:
        driver.context.stop()
