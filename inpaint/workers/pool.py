"""A pool of worker processes, with progress, cancel and a time limit.

Pebble keeps the queue, and starts, times, kills and replaces the processes. What it cannot do is report
progress, let a cancelled task stop at its next step and so keep its warm process, or lose a process safely:
those of one Pebble pool share a locked pipe, so that one killed while idle, or while it holds the lock, takes
the others' tasks with it. So each process has a Pebble pool and a board of shared memory to itself.
"""

import atexit
import threading
from collections.abc import Callable
from concurrent.futures import InvalidStateError
from contextlib import suppress
from typing import Any, Self, TypeVar, TypeVarTuple

from pebble import ThreadPool

from inpaint.errors import InpaintError, InputError, WorkerError
from inpaint.pipeline.result import Progress
from inpaint.runtime.cores import available_cores
from inpaint.workers.task import Task
from inpaint.workers.worker import Call, Worker

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_REVIVE_SECONDS = 0.25


class Pool:
    """Runs functions in worker processes, first come first served. Leaving a `with` block closes it.

    Parameters
    ----------
    workers
        The number of processes; by default, one for each core.
    threads
        The threads of each worker, BLAS included; by default, the cores divided among the workers.
    time_limit
        The seconds that a task may run, not counting its wait for a worker.
    warm
        A function that each process calls before its first task. With one, the workers are kept running.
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
        warm: Callable[[], object] | None = None,
        lend_cores: bool = False,
    ) -> None:
        self.workers = available_cores() if workers is None else workers
        if self.workers < 1:
            raise InputError(f"The number of workers must be 1 or more, not {workers}.")
        self.threads = threads or max(1, available_cores() // self.workers)
        self._time_limit = time_limit
        self._lend_cores = lend_cores
        self._all = [Worker(self.threads, warm) for _ in range(self.workers)]
        self._idle = list(self._all)
        self._tasks: set[Task[Any]] = set()
        self._queue = ThreadPool(self.workers)
        self._lock = threading.RLock()
        self._closed = threading.Event()
        atexit.register(self.close)
        if warm:
            threading.Thread(target=self._keep_warm, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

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
    ) -> Task[T]:
        """Have a worker call `function(*arguments, progress)`. The call and its value are pickled.

        `time_limit` takes the place of the pool's.
        """
        task = Task[T]()
        with self._lock:
            if self._closed.is_set():
                raise WorkerError("The workers have been shut down.")
            self._tasks.add(task)
            self._share_cores()
            task.add_done_callback(self._forget)
            self._queue.schedule(self._run, (task, Call(function, arguments, time_limit or self._time_limit)))
        return task

    def close(self) -> None:
        """Cancel every unfinished task, and end the workers."""
        atexit.unregister(self.close)
        with self._lock:
            self._closed.set()
            for task in list(self._tasks):
                task.cancel()
        self._queue.stop()
        for worker in self._all:
            worker.close()
        self._queue.join()

    def _run(self, task: Task[T], call: Call[T]) -> None:
        """On one of the queue's threads. There are as many workers, so one is idle."""
        if task.done():
            return
        with self._lock:
            worker = max(self._idle, key=lambda worker: worker.ready)
            self._idle.remove(worker)
        with suppress(InvalidStateError):  # the task was cancelled meanwhile
            try:
                task.set_result(worker.run(call, task))
            except InpaintError as error:
                task.set_exception(error)
        self._idle.append(worker)

    def _forget(self, task: Any) -> None:
        with self._lock:
            self._tasks.discard(task)
            self._share_cores()

    def _share_cores(self) -> None:
        if self._lend_cores:
            busy = min(self.workers, max(1, self.unfinished))
            for worker in self._all:
                worker.board.threads = self.threads * self.workers // busy

    def _keep_warm(self) -> None:
        while not self._closed.is_set():
            # The first worker compiles, and the others load what it cached.
            for worker in self._all if self.ready else self._all[:1]:
                with suppress(WorkerError):  # the task that next tries this worker reports it
                    worker.start()
            self._closed.wait(_REVIVE_SECONDS)
