"""Word that kernels are being compiled, for whoever shows progress. Listening does not import Numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

COMPILING = "Compiling for this computer. This happens once after an install, and can take a minute."

_listeners: list[Callable[[bool], None]] = []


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


def announce(compiling: bool) -> None:
    for listener in tuple(_listeners):
        listener(compiling)
