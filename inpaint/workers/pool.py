"""A pool of worker processes, with progress, cancel and a time limit.

Pebble keeps the queue, and starts, times, kills and replaces the processes. What it cannot do is report
progress, let a cancelled task stop at its next step and so keep its warm process, or lose a process safely:
those of one Pebble pool share a locked pipe, so that one killed while idle, or while it holds the lock, takes
the others' tasks with it. So each process has a Pebble pool and a board of shared memory to itself.
"""

import atexit
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import InvalidStateError
from contextlib import suppress
from functools import partial
from operator import call
from typing import Any, Self, TypeVar, TypeVarTuple

from pebble import ThreadPool

from inpaint.errors import Cancelled, InpaintError, InputError, WorkerError
from inpaint.pipeline.result import Progress
from inpaint.runtime.cores import available_cores
from inpaint.workers.task import Task
from inpaint.workers.worker import Call, CannotStart, Worker

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

Within = Callable[[Callable[[], T]], T]

_REVIVE_SECONDS = 0.25
_REST_SECONDS = 20
"""How long a worker that could not start is left out."""


class Pool:
    """Runs functions in worker processes, first come first served. Leaving a `with` block closes it.

    Parameters
    ----------
    workers
        The number of processes; by default, one for each core. One that cannot start is left out for a while,
        and the others take its tasks.
    threads
        The threads of each worker, BLAS included; by default, the cores divided among the workers.
    time_limit
        The seconds that a task may run, not counting its wait for a worker.
    prepare
        A function that each process calls first of all.
    warm
        A function that it calls before its first task, and that may fail. With one, workers are kept running.
    lend_cores
        Let a task's kernels, though not its BLAS, use the cores of idle workers. When others start it gives
        them back, at its next step that is not split among threads.
    """

    def __init__(
        self,
        workers: int | None = None,
        *,
        threads: int | None = None,
        time_limit: float | None = None,
        prepare: Callable[[], object] | None = None,
        warm: Callable[[], object] | None = None,
        lend_cores: bool = False,
    ) -> None:
        workers = available_cores() if workers is None else workers
        if workers < 1:
            raise InputError(f"The number of workers must be 1 or more, not {workers}.")
        self.threads = threads or max(1, available_cores() // workers)
        self._time_limit = time_limit
        self._lend_cores = lend_cores
        self._all = [Worker(self.threads, prepare, warm) for _ in range(workers)]
        self._idle = list(self._all)
        self._resting: dict[Worker, float] = {}  # until when
        self._has_shrunk = False
        self._tasks: set[Task[Any]] = set()
        self._queue = ThreadPool(workers)
        self._turn = threading.Lock()  # of the task that is next to get a worker
        self._lock = threading.Condition()
        self._closed = threading.Event()
        atexit.register(self.close)
        if warm:
            threading.Thread(target=self._keep_warm, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def workers(self) -> int:
        """The number of workers, without those that could not start."""
        return len(self._all) - len(self._resting)

    @property
    def unfinished(self) -> int:
        """The number of tasks that run or wait."""
        return len(self._tasks)

    @property
    def ready(self) -> int:
        """The number of workers that have started and warmed up."""
        return sum(worker.ready for worker in self._all)

    @property
    def compiling(self) -> bool:
        """Whether a worker is compiling kernels, as it must at their first use."""
        return any(worker.board.compiling for worker in self._all)

    def submit(
        self,
        function: Callable[[*Arguments, Callable[[Progress], object]], T],
        *arguments: *Arguments,
        time_limit: float | None = None,
        within: Within[T] = call,
    ) -> Task[T]:
        """Have a worker call `function(*arguments, progress)`. The call and its value are pickled.

        `time_limit` takes the place of the pool's. At the task's turn, `within` is called on a thread of
        this process with a function that has the worker do it, and gives the task's value.
        """
        task = Task[T]()
        with self._lock:
            if self._closed.is_set():
                raise WorkerError("The workers have been shut down.")
            self._tasks.add(task)
            self._share_cores()
            task.add_done_callback(self._forget)
            asked = Call(function, arguments, time_limit or self._time_limit)
            self._queue.schedule(self._run, (task, partial(within, partial(self._call, task, asked))))
        return task

    def close(self) -> None:
        """Cancel every unfinished task, and end the workers."""
        atexit.unregister(self.close)
        with self._lock:
            self._closed.set()
            for task in list(self._tasks):
                task.cancel()
            self._lock.notify_all()
        self._queue.stop()
        for worker in self._all:
            worker.close()
        self._queue.join()

    def _run(self, task: Task[T], work: Callable[[], T]) -> None:
        """On one of the queue's threads."""
        if task.done():
            return
        with suppress(InvalidStateError):  # the task was cancelled meanwhile
            try:
                task.set_result(work())
            except Exception as error:
                known = isinstance(error, InpaintError)
                task.set_exception(
                    error if known else WorkerError(f"The job failed unexpectedly ({error!r}).")
                )

    def _call(self, task: Task[T], asked: Call[T]) -> T:
        while True:
            worker, needed = self._take(task), self.workers == 1
            try:
                return worker.run(asked, task, needed)
            except CannotStart as error:
                if not self._leave_out(worker, error) and needed:
                    raise
            finally:
                task.leave_worker()
                with self._lock:
                    self._idle.append(worker)
                    self._lock.notify_all()

    def _take(self, task: Task[T]) -> Worker:
        """There are as many threads as workers, so this waits only while some are left out."""
        with self._turn, self._lock:
            while not task.done():
                if usable := [worker for worker in self._usable() if worker in self._idle]:
                    self._idle.remove(worker := max(usable, key=lambda worker: worker.ready))
                    return worker
                self._lock.wait(_REVIVE_SECONDS)
        raise Cancelled("The job was cancelled.")

    def _usable(self) -> list[Worker]:
        with self._lock:
            now = time.monotonic()
            self._resting = {worker: until for worker, until in self._resting.items() if until > now}
            return [worker for worker in self._all if worker not in self._resting]

    def _leave_out(self, worker: Worker, error: CannotStart) -> bool:
        """The last worker stays, so that a task is told why it cannot run."""
        with self._lock:
            if self._usable() == [worker]:
                return False
            self._resting[worker] = time.monotonic() + _REST_SECONDS
            if not self._has_shrunk:
                self._has_shrunk = True
                logging.getLogger(__name__).warning("inpaint: %s Going on with fewer.", error)
            return True

    def _forget(self, task: Any) -> None:
        with self._lock:
            self._tasks.discard(task)
            self._share_cores()

    def _share_cores(self) -> None:
        if self._lend_cores:
            busy = min(self.workers, max(1, self.unfinished))
            for worker in self._all:
                worker.board.threads = self.threads * len(self._all) // busy

    def _keep_warm(self) -> None:
        while not self._closed.is_set():
            for worker in self._usable():
                try:
                    worker.start(needed=self.workers == 1)
                except CannotStart as error:
                    self._leave_out(worker, error)
                except WorkerError:  # the pool was closed
                    return
            self._closed.wait(_REVIVE_SECONDS)
