"""Tell whoever shows progress that kernels are being compiled. Listening does not import Numba."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

COMPILING = "Compiling for this computer. This happens once after an install, and can take a minute."

_listeners: list[Callable[[bool], None]] = []
_lock = threading.RLock()
_depth = 0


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
    """Note that a function is being compiled. Only the outermost of nested compilations is announced."""
    global _depth
    with _lock:
        _depth += 1
        if _depth == 1:
            announce(True)


def end_compiling() -> None:
    """Note that a function has been compiled."""
    global _depth
    with _lock:
        _depth -= 1
        if _depth == 0:
            announce(False)


def announce(compiling: bool) -> None:
    """Call every listener."""
    for listener in tuple(_listeners):
        listener(compiling)
