import os
import subprocess
import sys
from concurrent.futures import wait
from functools import partial
from multiprocessing.context import SpawnProcess
from pathlib import Path
from unittest.mock import Mock

import psutil
import pytest

from benchmarks.serving import has_ended, wait_until
from inpaint.errors import Cancelled, InputError, WorkerError
from inpaint.workers.pool import Pool
from tests.workers import pool_tasks as tasks


@pytest.fixture(scope="module")
def pool():
    with Pool(1, threads=1) as pool:
        yield pool


def test_progress_and_preview_arrive_while_the_task_runs_and_cancel_keeps_the_worker(pool):
    worker = pool.submit(tasks.pid).result()
    task = pool.submit(tasks.step_for_ever)
    while (preview := task.preview()) is None:
        assert not wait([task], 0.02).done
    assert preview.shape == (4, 6, 3) and (preview == 7).all() and task.fraction == 0.25
    task.cancel()
    with pytest.raises(Cancelled):
        task.result()
    assert pool.submit(tasks.pid).result() == worker


def test_cancel_kills_a_task_that_never_reports(pool):
    worker = pool.submit(tasks.pid).result()
    task = pool.submit(tasks.spin_in_c)
    wait_until(lambda: task.started)
    task.cancel()
    wait_until(lambda: has_ended(worker))
    assert pool.submit(tasks.pid).result() != worker


def test_a_job_cancelled_in_the_queue_never_runs(pool):
    worker = pool.submit(tasks.pid).result()
    running, waiting = pool.submit(tasks.step_for_ever), pool.submit(tasks.spin_in_c)
    assert pool.unfinished == 2
    waiting.cancel()
    assert pool.unfinished == 1
    running.cancel()
    assert pool.submit(tasks.pid).result() == worker  # The other could only have been killed.


def test_a_killed_worker_fails_its_own_job_only(pool):
    worker = pool.submit(tasks.pid).result()
    task, following = pool.submit(tasks.step_for_ever), pool.submit(tasks.pid)
    wait_until(lambda: task.started)
    psutil.Process(worker).kill()
    with pytest.raises(WorkerError, match=r"died.*killed from outside"):
        task.result()
    assert following.result() != worker


def test_a_worker_killed_while_idle_fails_no_job(pool):
    worker = pool.submit(tasks.pid).result()
    psutil.Process(worker).kill()
    assert pool.submit(tasks.pid).result() != worker


def test_only_our_errors_come_out(pool):
    with pytest.raises(InputError, match="The mask is wrong"):
        pool.submit(tasks.refuse).result()
    with pytest.raises(WorkerError, match="ZeroDivisionError"):
        pool.submit(tasks.divide_by_zero).result()
    with pytest.raises(WorkerError, match="could not be passed"):
        pool.submit(lambda progress: None).result()


def test_the_pool_knows_while_a_worker_compiles(pool):
    task = pool.submit(tasks.compile_and_go_on)
    wait_until(lambda: pool.compiling)
    task.cancel()
    assert pool.submit(tasks.pid).result() and not pool.compiling


def test_a_warm_pool_replaces_and_warms_a_worker_that_dies_while_idle():
    with Pool(1, warm=tasks.warm) as pool:
        wait_until(lambda: pool.ready)
        psutil.Process(worker := pool.submit(tasks.pid).result()).kill()
        wait_until(lambda: not pool.ready)
        wait_until(lambda: pool.ready)
        assert pool.submit(tasks.warmed).result() != worker


def test_every_blas_keeps_to_the_workers_threads(pool):
    assert pool.submit(tasks.threads).result() == (1, {1})


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (tasks.crash, "crashed \\(SIGSEGV\\)"),
        (tasks.exit_at_once, "status 0"),
        (tasks.exit_politely, "SystemExit"),
    ],
)
def test_a_crash_is_named_and_not_blamed_on_memory(pool, function, cause):
    with pytest.raises(WorkerError, match=cause) as raised:
        pool.submit(function).result(30)
    assert "memory" not in str(raised.value)


def test_a_job_past_its_time_limit_fails_and_the_next_works():
    with Pool(1, time_limit=0.5) as pool:
        pool.submit(tasks.pid, time_limit=60).result()
        with pytest.raises(WorkerError, match=r"time limit of 0\.5 seconds"):
            pool.submit(tasks.spin_in_c).result()
        assert pool.submit(tasks.sleep, 1, time_limit=60).result() == 1


def test_a_lone_job_borrows_the_cores_of_idle_workers():
    with Pool(2, threads=1, lend_cores=True) as pool:
        assert pool.submit(tasks.threads).result() == (2, {1})
        pool.submit(tasks.step_for_ever)
        assert pool.submit(tasks.threads).result() == (1, {1})


def test_closing_cancels_the_jobs_and_ends_the_workers():
    with Pool(1) as pool:
        worker = pool.submit(tasks.pid).result()
        task = pool.submit(tasks.spin_in_c)
    assert has_ended(worker)
    with pytest.raises(Cancelled):
        task.result()
    with pytest.raises(WorkerError, match="shut down"):
        pool.submit(tasks.pid)


def test_a_busy_worker_ends_when_its_parent_is_killed():
    script = """
from concurrent.futures import wait
from inpaint.workers.pool import Pool
from tests.workers import pool_tasks as tasks
pool = Pool(1)
worker = pool.submit(tasks.pid).result()
task = pool.submit(tasks.spin_in_c)
while not task.started:
    wait([task], 0.05)
print(worker, flush=True)
task.result()
"""
    root = Path(__file__).parents[2]
    with subprocess.Popen([sys.executable, "-c", script], cwd=root, stdout=subprocess.PIPE) as parent:
        worker = int(parent.stdout.readline())
        parent.kill()
    wait_until(lambda: has_ended(worker))


@pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere the system adds threads of its own.")
def test_a_worker_starts_no_threads_beyond_its_share(pool):
    assert pool.submit(tasks.foreign_threads).result() == 0
    assert "TIFFFILE_NUM_THREADS" not in os.environ


def test_a_worker_that_dies_as_it_begins_lowers_the_pools_size_and_fails_no_task(tmp_path, caplog):
    with Pool(2, prepare=partial(tasks.die_unless_first, tmp_path / "first")) as pool:
        sleeping = [pool.submit(tasks.sleep, 0.1) for _ in range(4)]
        assert [task.result(120) for task in sleeping] == [0.1] * 4
        assert pool.workers == 1 and caplog.text.count("Going on with fewer") == 1


def test_workers_leave_their_parent_files_to_open_and_the_last_says_why_it_cannot_start(monkeypatch):
    resource = pytest.importorskip("resource")
    with Pool(4) as pool:
        monkeypatch.setattr(resource, "getrlimit", lambda _: [psutil.Process().num_fds() + 5] * 2)
        assert len({task.result(120) for task in [pool.submit(tasks.pid) for _ in range(8)]}) == 1
        assert pool.workers == 1
    monkeypatch.setattr(SpawnProcess, "start", Mock(side_effect=OSError("No more processes")))
    with Pool(2) as pool, pytest.raises(WorkerError, match=r"could not be started \(No more processes\)"):
        pool.submit(tasks.pid).result(120)
