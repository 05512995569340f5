"""Between a request and the workers: who is admitted, and for how long their tasks and files live."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, TypeVarTuple

from inpaint.errors import WorkerError
from inpaint.jobs.running import OnProgress
from inpaint.runtime.cores import available_cores
from inpaint.web.editing.warming import warm_chores, warm_solver
from inpaint.web.server.settings import Settings
from inpaint.web.server.store import Store
from inpaint.workers.pool import Pool
from inpaint.workers.task import Task

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_MOST_WORKERS = 4


class Admission:
    """A request's leave to use a pool. When it ends, so do the tasks that were submitted through it."""

    def __init__(self, pool: Pool, files: tuple[Path, ...]) -> None:
        self.pool = pool
        self.files = files
        self.ended: Future[None] = Future()

    def submit(self, function: Callable[[*Arguments, OnProgress], T], *arguments: *Arguments) -> Task[T]:
        task = self.pool.submit(function, *arguments)
        self.ended.add_done_callback(lambda _: task.cancel())
        return task


class Service:
    """The workers and the files of one server. Use it from the server's event loop only."""

    def __init__(self, settings: Settings, root: Path) -> None:
        self.settings = settings
        self.store = Store(root, settings.keep_minutes * 60)
        workers = settings.workers or min(available_cores(), _MOST_WORKERS)
        self.solvers = Pool(workers, time_limit=settings.time_limit, warm=warm_solver, lend_cores=True)
        # Opening a picture or making a mask must not wait behind a long solve.
        self.chores = Pool(max(1, workers // 2), threads=1, time_limit=settings.time_limit, warm=warm_chores)
        self._admissions: set[Admission] = set()

    def close(self) -> None:
        self.solvers.close()
        self.chores.close()

    @contextmanager
    def admit(self, pool: Pool, *files: Path) -> Iterator[Admission]:
        """Take a request in, or refuse it at once. Its `files` do not expire while it lasts."""
        if self.admitted(pool) >= pool.workers + self.settings.queue_length:
            raise WorkerError("The server is busy: its queue is full. Try again in a moment.")
        self._admissions.add(admission := Admission(pool, files))
        try:
            yield admission
        finally:
            self._admissions.discard(admission)
            admission.ended.set_result(None)

    def admitted(self, pool: Pool) -> int:
        return sum(admission.pool is pool for admission in self._admissions)

    async def expire_files(self) -> None:
        """Runs for as long as the server."""
        while True:
            await asyncio.sleep(min(self.store.keep_seconds / 4, 60))
            in_use = [file for admission in self._admissions for file in admission.files]
            await asyncio.to_thread(self.store.sweep, in_use)


def awaitable(future: Future[T] | asyncio.Future[T]) -> asyncio.Future[T]:
    """A task that outlives its request fails with nobody left to ask why, which asyncio would log."""
    waiting: asyncio.Future[Any] = asyncio.wrap_future(future)
    waiting.add_done_callback(lambda ended: ended.cancelled() or ended.exception())
    return waiting
