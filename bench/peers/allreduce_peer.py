"""The Spark application of allreduce.js. Prints the milliseconds that each sum took, both ways."""

import json
import subprocess
import sys
import time

import numpy as np
from pyspark import SparkConf, SparkContext

request = json.loads(sys.argv[1])
ranks, floats, rounds = request["ranks"], request["floats"], request["rounds"]


def run_rank(seats):
    task = json.dumps({"seat": next(seats), "floats": floats, "rounds": rounds})
    output = subprocess.check_output([*request["rank"], task])
    return [json.loads(output.splitlines()[-1])]


def make_array(_):
    values = np.arange(floats, dtype=np.float32)
    return values, time.time()


def collect_ms(context):
    """From when the last array is ready, so scheduling is free. Sending the sum back isn't counted either."""
    arrays = context.parallelize(range(ranks), ranks).map(make_array).collect()
    total = sum((values for values, _ in arrays[1:]), arrays[0][0])
    elapsed = time.time() - max(ready for _, ready in arrays)
    assert total[-1] == ranks * (floats - 1)
    return 1000 * elapsed


settings = {
    "spark.ui.enabled": "false",
    "spark.cores.max": str(ranks),
    "spark.scheduler.minRegisteredResourcesRatio": "1",
    # Results this size then go straight to the driver, which is Spark's faster way.
    "spark.task.maxDirectResultSize": "32m",
}
conf = SparkConf().setAll(list(settings.items()))
with SparkContext(request["master"], "allreduce", conf=conf) as spark:
    collected = [collect_ms(spark) for _ in range(5 + rounds)][5:]
    stage = spark.parallelize(request["seats"], ranks).barrier()
    slowest = np.max(stage.mapPartitions(run_rank).collect(), axis=0)
print(json.dumps({"collectMs": collected, "allreduceMs": slowest.tolist()}))
