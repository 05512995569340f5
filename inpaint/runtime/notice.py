"""Word that kernels are being compiled, for whoever shows progress. Listening does not import Numba."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

COMPILING = "Compiling for this computer. This happens once after an install, and can take a minute."

_listeners: list[Callable[[bool], None]] = []
_lock = threading.RLock()
_depth = 0
_warned = False


@contextmanager
def on_compiling(listener: Callable[[bool], None]) -> Iterator[None]:
    """Call `listener(True)` when this process starts to compile a kernel, and `listener(False)` when it ends.

    The calls come from the thread that compiles, a pair for each kernel. A cached kernel causes none.
    """
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def begin_compiling() -> None:
    """A kernel compiles its callees within its own compilation, and only the outermost is news."""
    global _depth
    with _lock:
        _depth += 1
        if _depth == 1:
            announce(True)


def end_compiling() -> None:
    global _depth
    with _lock:
        _depth -= 1
        if _depth == 0:
            announce(False)


@contextmanager
def compiling() -> Iterator[None]:
    try:
        begin_compiling()
        yield
    finally:
        end_compiling()


def warn_of_no_cache(cause: object) -> None:
    global _warned
    if not _warned:
        _warned = True
        logging.getLogger(__name__).warning(
            "inpaint: This release of Numba does not suit the cache of kernels (%s), so each run compiles "
            "them anew; install the one in requirements.txt.",
            cause,
        )


def announce(compiling: bool) -> None:
    for listener in tuple(_listeners):
        listener(compiling)
