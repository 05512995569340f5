"""Clean up when the process is asked to end: by a signal, or on Windows by closing its console."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

TERMINATING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
"""The signals that ask a process to end, besides Ctrl-C."""

_CLOSE_EVENTS = (2, 5, 6)  # Windows: the console is closed, the user logs off, the system shuts down


@contextmanager
def before_termination(clean_up: Callable[[], object]) -> Iterator[None]:
    """Within the block, call `clean_up` before a signal's default action ends the process.

    A signal that is ignored or has a handler stays as it is, and only the main thread can set handlers.
    """

    def handle(number: int, frame: object) -> None:
        clean_up()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    is_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in TERMINATING if is_main and signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, handle)
    try:
        with on_console_close(clean_up):
            yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def on_console_close(clean_up: Callable[[], object]) -> Iterator[None]:
    """Windows ends a process once its console handler returns, before a Python signal handler can run."""
    if sys.platform != "win32":
        yield
        return

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
    def handle(event: int) -> bool:
        if event in _CLOSE_EVENTS:
            clean_up()
        return False

    ctypes.windll.kernel32.SetConsoleCtrlHandler(handle, True)
    try:
        yield
    finally:
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handle, False)
