"""One worker process, as its parent sees it."""

import logging
import signal
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pebble import ProcessExpired, ProcessPool

from inpaint.errors import InpaintError, WorkerError
from inpaint.workers import child
from inpaint.workers.launching import Launcher, has_files_to_spare
from inpaint.workers.shared_state import SharedState
from inpaint.workers.task import Task

T = TypeVar("T")

_GRACE_SECONDS = 0.4
"""How long a cancelled task has to reach its next step, and so keep its warm process, before it is killed."""
_SECOND_CHANCES = 2

_starting = threading.Lock()  # One at a time, so that each sees the files that the others have opened.


class CannotStart(WorkerError):
    """A worker has no process, and the call was not begun."""


class TimedOut(WorkerError):
    """A call passed its time limit."""


@dataclass(frozen=True)
class Call(Generic[T]):
    """A function and its arguments, for a worker to run within a time limit in seconds."""

    function: Callable[..., T]
    arguments: tuple[Any, ...]
    time_limit: float | None


class Worker:
    """Runs one call at a time."""

    def __init__(self, threads: int, prepare: child.Step | None, warm: child.Step | None) -> None:
        self._launcher = Launcher(threads)
        self.board: SharedState = self._launcher.RawValue(SharedState)
        self.board.threads = threads
        self._settings = (self.board, threads, prepare, warm)
        self._process: ProcessPool | None = None
        self._lost = 0  # the id of the last process that died at a task
        self._closed = False
        self._lock = threading.Lock()

    @property
    def ready(self) -> bool:
        """Whether the process is alive and has warmed up."""
        process = self._process
        return self.board.ready not in (0, self._lost) and process is not None and process.active

    def start(self, needed: bool) -> ProcessPool:
        """Return the live process, after starting one if there is none.

        Unless it is `needed`, it does not take the last files that this process may open.
        """
        with self._lock:
            if self._closed:
                raise WorkerError("The workers have been shut down.")
            if self._process is None or not self._process.active:
                stillborn = self._process is not None and not self.board.ready
                self._stop()
                if stillborn:
                    raise CannotStart("A worker process could not be started (it died as it began).")
                self._process = self._launch(needed)
            return self._process

    def _launch(self, needed: bool) -> ProcessPool:
        process = ProcessPool(1, initializer=child.begin, initargs=self._settings, context=self._launcher)
        with _starting:
            if not needed and not has_files_to_spare():
                raise CannotStart("A worker process could not be started (too many open files).")
            try:
                process.active  # noqa: B018 (asking is what starts it)
            except (RuntimeError, OSError) as error:
                process.stop()
                process.join()
                raise CannotStart(
                    f"A worker process could not be started ({error.__cause__ or error})."
                ) from error
        return process

    def close(self) -> None:
        """End the process for good, whatever it is doing."""
        with self._lock:
            self._closed = True
            self._stop()

    def run(self, call: Call[T], task: Task[T], needed: bool) -> T:
        """Make the call, and give it up once `task` is done, which here means cancelled."""
        self.board.clear()
        task.board = self.board
        for _ in range(_SECOND_CHANCES):
            try:
                return self._attempt(call, task, needed)
            except WorkerError:
                # Otherwise the process died while idle or as it began, which is no fault of this call's.
                if self.board.started or task.done():
                    raise
        return self._attempt(call, task, needed)

    def _attempt(self, call: Call[T], task: Task[T], needed: bool) -> T:
        process = self.start(needed)
        try:
            future = process.schedule(child.run, (call.function, call.arguments), timeout=call.time_limit)
            self._wait(process, future, task)
            return future.result(0)
        except InpaintError:
            raise
        except Exception as error:
            if isinstance(error, TimeoutError | ProcessExpired | CancelledError):
                self._lost = self.board.started  # Pebble is replacing it
            kind = TimedOut if isinstance(error, TimeoutError) else WorkerError
            raise (kind if self.board.ready else CannotStart)(_explain(error, call)) from error

    def _wait(self, process: ProcessPool, future: Future[T], task: Task[T]) -> None:
        while not future.done():
            if not process.active:
                raise BrokenExecutor
            if self.board.started not in (0, self.board.ready):
                raise ProcessExpired("Pebble replaces a process that ends with status 0, and says nothing.")
            if task.done():
                self.board.cancelled = True
                was_started = self.board.started
                if not wait([future], _GRACE_SECONDS).done and was_started:
                    future.cancel()
                    wait([future], _GRACE_SECONDS)  # until Pebble has killed the process
            else:
                wait([future, task], _GRACE_SECONDS, FIRST_COMPLETED)

    def _stop(self) -> None:
        if self._process is not None:
            self._process.stop()
            self._process.join()
        self._process, self.board.ready = None, 0


def _explain(error: Exception, call: Call[Any]) -> str:
    if isinstance(error, TimeoutError):
        return f"The job was stopped at its time limit of {call.time_limit:g} seconds."
    if isinstance(error, ProcessExpired):
        return f"The worker process died before the job ended: {_cause_of_death(error.exitcode)}."
    if isinstance(error, RuntimeError | CancelledError):
        return "The worker process died before the job ended."
    logging.getLogger(__name__).error("A job could not be passed to or from its worker.", exc_info=error)
    return f"The job could not be passed to or from its worker ({type(error).__name__})."


def _cause_of_death(status: int) -> str:
    if status >= 0:
        return f"it ended with status {status}"
    name = next((known.name for known in signal.Signals if known == -status), f"signal {-status}")
    if name == "SIGKILL":
        return "it was killed from outside, as the system does when memory runs out"
    return (
        f"it was stopped from outside ({name})" if name in ("SIGTERM", "SIGHUP") else f"it crashed ({name})"
    )
