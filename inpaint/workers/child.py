"""What runs inside a worker process."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from inpaint.errors import Cancelled, InpaintError, WorkerError
from inpaint.pipeline.result import Progress
from inpaint.runtime.notice import on_compiling
from inpaint.runtime.threads import set_threads, thread_count
from inpaint.workers.shared_state import SharedState

T = TypeVar("T")
Step = Callable[[], object]

_PREVIEW_SECONDS = 0.3
_PREVIEW_SHARE = 0.05
"""The most of a job's time that goes to drawing previews."""

_board: SharedState


def begin(board: SharedState, threads: int, prepare: Step | None, warm: Step | None) -> None:
    """Set up a new process."""
    global _board
    _board = board
    # Pebble's handler is Python code, which would wait for a long SVD to end.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    set_threads(threads)
    if prepare:
        prepare()
    with _noting_compilation():
        try:
            if warm:
                warm()
        except Exception:
            # A cold worker still works, and a job that meets the same fault reports it.
            logging.getLogger(__name__).exception("A worker could not warm up.")
    board.ready = os.getpid()


@contextmanager
def _noting_compilation() -> Iterator[None]:
    """Kernels compile in a row, with gaps, so the flag stays up from the first until the work ends."""
    try:
        with on_compiling(lambda begins: setattr(_board, "compiling", True)):
            yield
    finally:
        _board.compiling = False


def _take_threads() -> None:
    """Borrowed cores go to our own kernels only: BLAS threads spin, which is ruinous on a shared core.

    BLAS keeps to the share that this process was launched with.
    """
    set_threads(_board.threads)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def run(function: Callable[..., T], arguments: tuple[Any, ...]) -> T:
    """Call a function, and let only our own errors out."""
    _stop_if_cancelled()
    _board.started = os.getpid()
    _take_threads()
    try:
        with _noting_compilation():
            return function(*arguments, _Reporter())
    except InpaintError:
        raise
    except MemoryError:
        raise WorkerError("There is not enough memory for this picture.") from None
    except BaseException as error:
        logging.getLogger(__name__).exception("A job failed unexpectedly.")
        raise WorkerError(f"The job failed unexpectedly ({type(error).__name__}: {error}).") from None


def _stop_if_cancelled() -> None:
    if _board.cancelled:
        raise Cancelled("The job was cancelled.")


class _Reporter:
    """The `progress` callback of one task. Tiles may call it from several threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._next_preview = 0.0

    def __call__(self, progress: Progress) -> None:
        _stop_if_cancelled()
        with self._lock:
            _board.fraction = progress.fraction
            if _board.threads < thread_count():
                _take_threads()
            if _board.wants_preview and (start := time.monotonic()) >= self._next_preview:
                _board.post_preview(progress.preview())
                self._next_preview = start + max(
                    _PREVIEW_SECONDS, (time.monotonic() - start) / _PREVIEW_SHARE
                )
