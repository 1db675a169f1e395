"""Hadoop's settings for our jobs. They override the site's, and the user's override them."""

import math

from mrlsh.runners.engine import Submission

_JAVA_MEGABYTES = 768
_JAVA_OVERHEAD_MEGABYTES = 512  # besides the heap, and for a `hadoop fs` beside it
_WORTH_A_MAPPER_BYTES = 256 << 10  # each starts Java and Python

_PINNED = {
    # The driver and later steps read the part files as lines, and look for the mark of success.
    "mapreduce.output.fileoutputformat.compress": "false",
    "mapreduce.fileoutputcommitter.marksuccessfuljobs": "true",
    # The buffers must fit our heap, and a task must not run in the master's smaller one.
    "mapreduce.task.io.sort.mb": "128",
    "mapreduce.reduce.shuffle.input.buffer.percent": "0.7",
    "mapreduce.reduce.input.buffer.percent": "0",
    "mapreduce.job.ubertask.enable": "false",
    # With other values a job succeeds without some of its records.
    "mapreduce.input.linerecordreader.line.maxlength": str(2**31 - 1),
    "mapreduce.map.failures.maxpercent": "0",
    "mapreduce.reduce.failures.maxpercent": "0",
    "mapreduce.map.skip.maxrecords": "0",
    "mapreduce.reduce.skip.maxgroups": "0",
    "stream.non.zero.exit.is.failure": "true",
    # Without a locale, Java tells a mapper its file's name with question marks for accents.
    "mapreduce.map.env.LC_ALL": "C.UTF-8",
}


def defaults(submission: Submission) -> dict[str, str]:
    container = submission.plan.settings.task_memory + _JAVA_MEGABYTES + _JAVA_OVERHEAD_MEGABYTES
    maps = submission.plan.partitioning.reducers
    if submission.size:
        maps = min(maps, math.ceil(submission.size / _WORTH_A_MAPPER_BYTES))
    jobconf = _PINNED | {"mapreduce.job.maps": str(maps)}
    for task in ("map", "reduce"):
        jobconf[f"mapreduce.{task}.memory.mb"] = str(container)
        jobconf[f"mapreduce.{task}.java.opts"] = f"-Xmx{_JAVA_MEGABYTES}m"
    return jobconf
