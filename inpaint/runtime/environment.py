"""Environment variables, set for a moment: some libraries read their settings there as they load."""

import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

_lock = threading.RLock()


@contextmanager
def variables(values: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables for the length of a block."""
    with _lock:
        before = {name: os.environ.get(name) for name in values}
        os.environ.update(values)
        try:
            yield
        finally:
            for name, value in before.items():
                if value is None:
                    os.environ.pop(name, None)
                else:
                    os.environ[name] = value


def variable(name: str) -> str:
    """A variable's value, and not what another thread has set it to for a moment."""
    with _lock:
        return os.environ.get(name, "")


def _unlock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):  # A forked child lacks the thread that may hold the lock.
    os.register_at_fork(after_in_child=_unlock)
