"""A pool of worker processes, with progress, cancel and a time limit."""

import atexit
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import Any, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import Cancelled, InpaintError, InputError, WorkerError
from inpaint.runtime.cores import available_cores
from inpaint.workers.worker import Worker

__all__ = ["Job", "Pool"]

T = TypeVar("T")

_IDLE_CHECK_SECONDS = 0.5


class Job(Generic[T]):
    """A task that was handed to a pool."""

    def __init__(self, task: Callable[..., T], arguments: tuple[Any, ...]) -> None:
        self.future: Future[T] = Future()
        """Ends with the task's value or with an `InpaintError`; fit for `concurrent.futures.wait`."""
        self.future.set_running_or_notify_cancel()
        self.started = False
        """False while the job waits for a worker."""
        self.fraction = 0.0
        """The latest progress, from 0 to 1."""
        self.preview: NDArray[np.uint8] | None = None
        """The latest picture so far, once `wants_preview` is set."""
        self.wants_preview = False
        self._task = task
        self._arguments = arguments

    def cancel(self) -> None:
        """End the job now, unless it has ended. Its worker is idle, or replaced, within a second."""
        self._fail(Cancelled("The job was cancelled."))

    def result(self) -> T:
        """Wait for the task's value. Raises `InputError`, `WorkerError` or `Cancelled`."""
        return self.future.result()

    def _fail(self, error: InpaintError) -> None:
        with suppress(InvalidStateError):
            self.future.set_exception(error)


class Pool:
    """Runs tasks in worker processes, first come first served. Leaving a `with` block closes it.

    Parameters
    ----------
    workers
        The number of processes; by default, one for each core.
    threads
        The threads of each worker, BLAS included; by default, the cores divided among the workers.
    time_limit
        The seconds that a task may run, not counting its wait for a worker.
    warm
        Start the workers now, and have each load the compiled kernels before its first job.
    lend_cores
        Let a job's kernels, though not its BLAS, use the cores of idle workers. When others start it gives
        them back, at its next step that is not split among threads.
    """

    def __init__(
        self,
        workers: int | None = None,
        *,
        threads: int | None = None,
        time_limit: float | None = None,
        warm: bool = False,
        lend_cores: bool = False,
    ) -> None:
        self.workers = available_cores() if workers is None else workers
        if self.workers < 1:
            raise InputError(f"The number of workers must be 1 or more, not {workers}.")
        self.threads = threads or max(1, available_cores() // self.workers)
        self._lend_cores = lend_cores
        self._jobs: set[Job[Any]] = set()
        self._queue: deque[Job[Any]] = deque()
        self._changed = threading.Condition()
        self._closed = threading.Event()
        self._compiled = threading.Event()
        self._workers = [Worker(self.threads, time_limit, warm) for _ in range(self.workers)]
        self._keepers = [
            threading.Thread(target=self._keep, args=(worker, warm), daemon=True) for worker in self._workers
        ]
        for keeper in self._keepers:
            keeper.start()
        atexit.register(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def unfinished(self) -> int:
        """The number of jobs that run or wait."""
        return len(self._jobs)

    @property
    def ready(self) -> int:
        """The number of workers that have started and warmed up."""
        return sum(worker.ready for worker in self._workers)

    def submit(self, task: Callable[..., T], *arguments: Any) -> Job[T]:
        """Have a worker call `task(*arguments, progress=...)`. The task, arguments and value are pickled."""
        job = Job(task, arguments)
        with self._changed:
            if self._closed.is_set():
                raise WorkerError("The workers have been shut down.")
            self._jobs.add(job)
            self._queue.append(job)
            job.future.add_done_callback(lambda _: self._forget(job))
            self._changed.notify()
        return job

    def close(self) -> None:
        """Cancel every unfinished job, and end the workers."""
        atexit.unregister(self.close)
        with self._changed:
            self._closed.set()
            self._compiled.set()
            unfinished = list(self._jobs)
            self._changed.notify_all()
        for job in unfinished:
            job.cancel()
        for keeper in self._keepers:
            keeper.join()

    def _forget(self, job: Job[Any]) -> None:
        with self._changed, suppress(ValueError):
            self._jobs.discard(job)
            self._queue.remove(job)

    def _keep(self, worker: Worker, warm: bool) -> None:
        """Feed one worker until the pool closes."""
        if warm and worker is not self._workers[0]:
            self._compiled.wait()  # the first worker compiles, and the others load what it cached
        try:
            while not self._closed.is_set():
                if warm:
                    # A worker that cannot start is reported by the job that next tries it.
                    with suppress(InpaintError):
                        worker.start(self._closed.is_set)
                    self._compiled.set()
                if job := self._next_job():
                    self._run(worker, job)
        finally:
            worker.stop()

    def _next_job(self) -> Job[Any] | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._closed.is_set(), _IDLE_CHECK_SECONDS)
            return self._queue.popleft() if self._queue else None

    def _run(self, worker: Worker, job: Job[Any]) -> None:
        def exchange() -> bool:
            """Pass news between the job and its worker; true if the job was cancelled."""
            if self._lend_cores:
                busy = min(self.workers, max(1, self.unfinished))
                worker.board.threads = self.threads * self.workers // busy
            job.started = worker.board.started
            job.fraction = worker.board.fraction
            if job.wants_preview and (preview := worker.board.take_preview()) is not None:
                job.preview = preview
            return job.future.done()

        try:
            value = worker.run(job._task, job._arguments, exchange)
        except InpaintError as error:
            job._fail(error)
        else:
            job.fraction = 1.0
            with suppress(InvalidStateError):
                job.future.set_result(value)
