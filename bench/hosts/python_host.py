"""The host's side of the protocol in harness/host-process.ts. Arguments: engine, a job's file, partitions."""

import json
import runpy
import sys
import time


def start_pyspark():
    from pyspark import SparkContext

    return SparkContext(appName="bench")


def start_lithops():
    from lithops import FunctionExecutor

    # A whole configuration, so that the user's own, which may name a cloud, is never read.
    config = {
        "lithops": {"backend": "localhost", "storage": "localhost", "log_level": None},
        "localhost": {"worker_processes": 2},
    }
    return FunctionExecutor(config=config)


engine, program, partitions = sys.argv[1:]
job = runpy.run_path(program, run_name="__main__")["job"]

with {"pyspark": start_pyspark, "lithops": start_lithops}[engine]() as context:
    print("@ {}", flush=True)
    for line in sys.stdin:
        source, output = line.rstrip("\n").split("\t")
        start = time.perf_counter()
        job(context, source, output, int(partitions))
        print("@", json.dumps({"seconds": time.perf_counter() - start}), flush=True)
