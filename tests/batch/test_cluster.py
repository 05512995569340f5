"""Against a real scheduler and two worker processes on loopback."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest
from distributed import Client

from inpaint.batch import cluster, running
from inpaint.batch.job import BatchJob
from inpaint.cli import main
from inpaint.errors import InputError, WorkerError
from inpaint.jobs.job import FillJob, MaskSource
from tests.batch.folders import inline_runner, make_pictures, results, rows, table, wait_until
from tests.files.samples import box, save

COUNT = 16


@pytest.fixture
def job(tmp_path, monkeypatch):
    """Its paths are relative, and mean nothing in the folder where the cluster runs."""
    monkeypatch.chdir(tmp_path)
    make_pictures(
        Path("in"), [f"deep/{number:02}.{('png', 'jpg')[number % 2]}" for number in range(COUNT)], (240, 320)
    )
    return FillJob(
        Path("in"), Path("out"), MaskSource(file=save(Path("mask.png"), box((240, 320)))), "biharmonic"
    )


@pytest.fixture
def start(tmp_path):
    """Yield a function that starts a Dask program, which lasts until the test ends."""
    home = tmp_path / "cluster"
    home.mkdir()
    with ExitStack() as stack:

        def launch(program, *flags):
            common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *common, *flags]
            environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(home), "TMPDIR": str(home)}
            process = subprocess.Popen(
                [*command, "--scheduler-file", "address.json"],
                cwd=home,
                env=environment,
                stderr=subprocess.DEVNULL,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield launch


def address():
    path = Path("cluster/address.json")
    wait_until(lambda: path.exists() and path.read_text().endswith("}"))
    return json.loads(path.read_text())["address"]


def run_batch(job, scheduler, report):
    with cluster.cluster_runner(scheduler, None, print) as runner:
        return running.run_batch(BatchJob(job), runner, report)


def check_a_comparison_with_a_function_that_the_cluster_has_never_seen():
    Path("mine.py").write_text("def fill(image, mask):\n    image[mask] = 128\n    return image\n")
    flags = ["--generate", "diamond", "--methods", "biharmonic", "--with", "grey=mine:fill"]
    assert main(["compare", "in/deep/00.png", *flags, "-o", "compared", "--scheduler", address()]) == 0
    smooth, grey = (float(row["psnr"]) for row in rows(Path("compared")))
    assert smooth > grey > 20
    assert Path("compared/grey.png").exists()


def test_a_killed_worker_loses_nothing_and_a_killed_scheduler_ends_the_run(job, start):
    scheduler = start("scheduler", "--port", "0")
    workers = {name: start("worker", "--nthreads", "1", "--no-nanny", "--name", name) for name in "ab"}
    Path("in/bad.png").write_bytes(b"text")
    running.run_batch(BatchJob(replace(job, output=Path("local"))), inline_runner())

    with Client(address(), set_as_default=False) as watcher:
        watcher.wait_for_workers(2, timeout=120)
        victim = next(
            key for key, worker in watcher.scheduler_info()["workers"].items() if worker["name"] == "a"
        )
        in_flight, interrupted = [], []

        def kill_a_busy_worker(row, tally):
            tasks = watcher.processing()
            in_flight.append(sum(map(len, tasks.values())))
            if tally.filled and tasks.get(victim) and not interrupted:
                workers["a"].kill()
                interrupted.extend(tasks[victim])

        tally = run_batch(job, address(), kill_a_busy_worker)
    assert interrupted
    assert max(in_flight) <= 4
    assert (tally.filled, tally.failed, tally.bad_inputs) == (COUNT, 1, 1)
    assert results(job.output) == results(Path("local"))
    assert table(job.output)["bad.png"] == table(Path("local"))["bad.png"]

    check_a_comparison_with_a_function_that_the_cluster_has_never_seen()

    with pytest.raises(WorkerError, match="is gone; run the command again"):
        run_batch(
            replace(job, output=Path("again")),
            address(),
            lambda row, tally: tally.filled and scheduler.kill(),
        )


def test_an_address_where_nothing_listens_is_refused(job, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            run_batch(job, f"tcp://127.0.0.1:{unanswered.getsockname()[1]}", print)
    assert not job.output.exists()
