"""A study that is killed leaves no process behind."""

import os
import signal
import subprocess
import sys

import pytest


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="Only there is an orphan given another parent")
def test_workers_end_with_a_study_that_is_killed():
    script = """
import os, sys, yieldengine as ye
from yieldengine.studies.runner import job, workers
pool = workers._Pool(job.Job(ye.load_case("tower150"), (), stage="receiver"), 1, {"no.such_key": 1})
print(pool.executor.submit(os.getpid).result(), flush=True)
sys.stdin.read()
"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as study:
        worker = int(study.stdout.readline())
        study.kill()
        try:
            study.communicate(timeout=30)  # the worker holds these pipes open for as long as it lives
        except subprocess.TimeoutExpired:
            os.kill(worker, signal.SIGKILL)
            raise
