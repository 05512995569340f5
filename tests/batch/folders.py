"""Folders to fill, and ways to watch a run."""

import csv
import pickle
import time

from inpaint.batch import payload
from inpaint.batch.runners import Runner
from inpaint.errors import InpaintError
from inpaint.workers.task import Task
from tests.files.samples import noise, save, scene


def inline_runner(submitted=None, do=lambda work, job: work(job, lambda progress: None)):
    """Does each job at once and in this process, and notes it in `submitted`."""

    def submit(work, job, time_limit=None):
        task = Task()
        if submitted is not None:
            submitted.append(job)
        try:
            task.set_result(do(work, job))
        except InpaintError as error:
            task.set_exception(error)
        return task

    return Runner(submit, lambda: 2)


def by_parcel(work, job):
    """As on a cluster of another system, to which and from which no path may travel."""

    def carried(value):
        letter = pickle.dumps(value)
        assert b"pathlib" not in letter
        return pickle.loads(letter)

    reply = carried(payload.execute(carried(payload.pack(work, job)), None))
    if isinstance(reply, InpaintError):
        raise reply
    return reply.unpack(job.output)


def make_pictures(folder, names, shape=(48, 64)):
    for seed, name in enumerate(names):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        save(folder / name, scene(shape) + noise(shape=shape, seed=seed) // 16)
    return folder


def results(folder):
    """Every visible file but the table, by relative name."""
    paths = (path for path in folder.rglob("[!.]*") if path.is_file() and path.name != "results.csv")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def rows(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def table(folder):
    return {row["picture"]: row for row in rows(folder)}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
