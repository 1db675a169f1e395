import logging
from contextlib import closing

from mrlsh.runners.cluster.job_log import JobLog


def test_why_a_cluster_ended_is_kept():
    cause = "Cluster j-1 is TERMINATING: bootstrap action 1 returned a non-zero return code"
    with closing(JobLog(lambda *_: None, None)) as log:
        for line in ("Waiting for Step 1 of 2", "  PENDING (cluster is STARTING)", cause):
            logging.getLogger("mrjob.emr").info(line)
    assert log.last_words() == cause
