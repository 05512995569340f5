"""One worker process, as its parent sees it.

Each has a Pebble pool to itself. The workers of one Pebble pool share a locked pipe, so that one killed
while idle, or while it holds the lock, takes the others' jobs with it.
"""

import logging
import multiprocessing
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from pebble import ProcessPool

from inpaint.errors import Cancelled, InpaintError, WorkerError
from inpaint.pipeline.warming import warm_up
from inpaint.workers import child
from inpaint.workers.board import Board

T = TypeVar("T")

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.4
"""How long a cancelled task has to reach its next step, and so keep its warm process, before it is killed."""

# Forking would copy the web server, threads and all.
_SPAWN = multiprocessing.get_context("spawn")


class Worker:
    """Runs one task at a time, and replaces its process whenever that is lost."""

    def __init__(self, threads: int, time_limit: float | None, warm: bool) -> None:
        self.board: Board = _SPAWN.RawValue(Board)
        self.board.threads = threads
        self.ready = False
        self._threads = threads
        self._time_limit = time_limit
        self._warm = warm
        self._process: ProcessPool | None = None

    def start(self, cancelled: Callable[[], bool]) -> ProcessPool:
        """Return the live process, after starting and warming one if there is none."""
        if self._process is None or not self._process.active:
            self.stop()
            self._process = ProcessPool(
                1, initializer=child.begin, initargs=(self.board, self._threads), context=_SPAWN
            )
            if self._warm:
                self._wait(self._send(self._process, warm_up, (), None), cancelled)
            self.ready = True
        return self._process

    def run(self, task: Callable[..., T], arguments: tuple[Any, ...], cancelled: Callable[[], bool]) -> T:
        """Run a task, asking `cancelled` all the while whether to give it up."""
        try:
            return self._attempt(task, arguments, cancelled)
        except WorkerError:
            if self.board.started:
                raise
        # The process died while idle, which is no fault of this task's.
        return self._attempt(task, arguments, cancelled)

    def stop(self) -> None:
        """End the process, whatever it is doing."""
        self.ready = False
        if self._process is not None:
            self._process.stop()
            self._process.join()
            self._process = None

    def _attempt(
        self, task: Callable[..., T], arguments: tuple[Any, ...], cancelled: Callable[[], bool]
    ) -> T:
        self.board.clear()
        process = self.start(cancelled)
        if cancelled():
            raise Cancelled("The job was cancelled.")
        return self._wait(self._send(process, child.run, (task, arguments), self._time_limit), cancelled)

    def _send(
        self,
        process: ProcessPool,
        function: Callable[..., T],
        arguments: tuple[Any, ...],
        limit: float | None,
    ) -> Future[T]:
        try:
            return process.schedule(function, arguments, timeout=limit)
        except (RuntimeError, OSError) as error:
            self.stop()
            raise WorkerError(f"A worker process could not be started ({error}).") from error

    def _wait(self, future: Future[T], cancelled: Callable[[], bool]) -> T:
        while not wait([future], _POLL_SECONDS).done:
            if cancelled():
                self.board.cancelled = True
                if not wait([future], _GRACE_SECONDS).done:
                    self.stop()
                    raise Cancelled("The job was cancelled.")
            elif self._process is not None and not self._process.active:
                break
        error = future.exception() if future.done() else OSError("the pool broke")
        if error is None:
            return future.result()
        if isinstance(error, InpaintError):
            raise error
        self.stop()
        raise WorkerError(self._explain(error)) from error

    def _explain(self, error: BaseException) -> str:
        if isinstance(error, TimeoutError):
            return f"The job was stopped at its time limit of {self._time_limit:g} seconds."
        if isinstance(error, OSError | RuntimeError):
            return "The worker process died before the job ended; it may have run out of memory."
        logging.getLogger(__name__).error("A job could not be passed to or from its worker.", exc_info=error)
        return f"The job could not be passed to or from its worker ({type(error).__name__})."
