"""A job with a time limit gets a process of its own on a cluster. Other tests send parcels without one."""

import os
import time

import pytest

from inpaint.batch import payload
from inpaint.errors import WorkerError
from inpaint.jobs.job import Job


def hang(job, progress):
    time.sleep(600)


def die(job, progress):
    os._exit(3)


@pytest.mark.parametrize(
    ("work", "limit", "words"), [(hang, 0.2, "time limit of 0.2"), (die, 120, "status 3")]
)
def test_a_job_that_hangs_or_dies_fails_alone(tmp_path, work, limit, words):
    (tmp_path / "in.png").touch()
    reply = payload.execute(payload.pack(work, Job(tmp_path / "in.png", tmp_path / "out.png")), limit)
    assert isinstance(reply, WorkerError) and words in str(reply)
