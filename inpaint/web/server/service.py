"""Admission control for the worker pools, and the lifetime of each request's tasks and files."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, TypeVarTuple

from inpaint.errors import Cancelled, InpaintError, WorkerError
from inpaint.files.limits import Limits, impose
from inpaint.jobs.running import OnProgress
from inpaint.runtime.cores import available_cores
from inpaint.web.editing.warmup import warm_solver, warm_utility
from inpaint.web.server.quota import Quota
from inpaint.web.server.settings import Settings, flag
from inpaint.web.server.store import Store
from inpaint.workers.disk_full import reporting_full_disk
from inpaint.workers.pool import Pool
from inpaint.workers.task import Task
from inpaint.workers.worker import TimedOut

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_MAX_WORKERS = 4
_MAX_SELECTION_THREADS = 8  # threads


class Admission:
    """A request's slot in a worker pool. When it ends, the tasks submitted through it are cancelled."""

    def __init__(self, pool: Pool, quota: Quota, files: tuple[Path, ...], background: bool) -> None:
        self.pool = pool
        self.background = background
        self._quota = quota
        self._files = files
        self._ended: Future[InpaintError] = Future()

    def submit(self, function: Callable[[*Arguments, OnProgress], T], *arguments: *Arguments) -> Task[T]:
        """Run a function in the pool.

        What the task writes beside the admission's files counts towards the store's quota.
        """
        if self._ended.done():
            raise self._ended.result()
        watched: Any = partial(reporting_full_disk, function)
        task = self.pool.submit(watched, *arguments, within=self._run_counted)
        self._ended.add_done_callback(lambda ended: task.fail(ended.result()))
        return task

    def end(self, reason: InpaintError) -> None:
        """Fail all unfinished tasks with `reason`, and accept no more."""
        if not self._ended.done():
            self._ended.set_result(reason)

    def _run_counted(self, run: Callable[[], T]) -> T:
        try:
            return self._quota.run_counted(self._files, run)
        except TimedOut as error:
            raise TimedOut(f"{str(error).removesuffix('.')} ({flag('time_limit')}).") from error


class Service:
    """The workers and the files of one server. Use it from the server's event loop only."""

    def __init__(self, settings: Settings, root: Path) -> None:
        self.settings = settings
        self.store = Store(root, settings)
        cores = available_cores()
        workers = settings.workers or min(cores, _MAX_WORKERS)
        limits = Limits(settings.max_frames, flag("max_frames"), flag("max_megapixels"))
        pool = partial(Pool, time_limit=settings.time_limit, prepare=partial(impose, limits))
        self.solvers = pool(workers, warm=warm_solver, lend_cores=True)
        # Opening a picture or making a mask must not wait behind a long solve.
        self.utilities = pool(max(1, workers // 2), threads=1, warm=warm_utility)
        # The network that selects takes gigabytes, so one process has it, and only once it is asked for.
        self.selector = pool(1, threads=min(cores, _MAX_SELECTION_THREADS))
        self._admissions: set[Admission] = set()

    def close(self) -> None:
        """Stop all worker pools."""
        for pool in (self.solvers, self.utilities, self.selector):
            pool.close()

    @contextmanager
    def admit(self, pool: Pool, *files: Path, background: bool = False) -> Iterator[Admission]:
        """Take a request in, or refuse it at once. Its `files` do not expire while it lasts.

        Requests in the `background`, which no user waits for, are counted apart and so turn no other away.
        """
        if self.admitted(pool, background) >= pool.workers + self.settings.queue_length:
            raise WorkerError(
                f"The server is busy: its queue is full ({flag('queue_length')}), so try again in a moment."
            )
        admission = Admission(pool, self.store.quota, files, background)
        with ExitStack() as stack:
            stack.enter_context(self.store.quota.holding(files))
            self._admissions.add(admission)
            stack.callback(self._admissions.discard, admission)
            stack.callback(admission.end, Cancelled("The job was cancelled."))
            yield admission

    def admitted(self, pool: Pool, background: bool = False) -> int:
        """Count the requests that run or wait in a pool."""
        return sum(each.pool is pool and each.background == background for each in self._admissions)

    async def expire(self, tidy: Callable[[], object]) -> None:
        """Delete expired files periodically while the server runs, and call `tidy` after each
        sweep.
        """
        keep_seconds = self.settings.keep_minutes * 60
        while True:
            await asyncio.sleep(min(keep_seconds / 4, 60))
            await asyncio.to_thread(self.store.quota.sweep, keep_seconds)
            tidy()


def awaitable(future: Future[T] | asyncio.Future[T]) -> asyncio.Future[T]:
    """Wrap a future for asyncio, so that a failure is not logged once its request has gone."""
    waiting: asyncio.Future[Any] = asyncio.wrap_future(future)
    waiting.add_done_callback(lambda ended: ended.cancelled() or ended.exception())
    return waiting
