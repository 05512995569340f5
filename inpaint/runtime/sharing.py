"""Share the compiling among processes, as Numba compiles on one core.

A process claims a kernel before it compiles it. One that finds its kernel claimed compiles another from the
roster meanwhile, and then loads the first from the cache. Where cores are idle, helpers work down the roster.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from inpaint.runtime import roster
from inpaint.runtime.caching import config
from inpaint.runtime.cores import available_cores, thread_limits

_MOST_HELPERS = 3  # each takes 0.3 GB, and a second to start
_PATIENCE_SECONDS = 60  # with a process that holds a claim; it may have been suspended
_POLL_SECONDS = 0.02

_tried: set[str] = set()


@contextmanager
def turn(kernel: Any, signature: Any, compile: Callable[[Any, Any], object]) -> Iterator[None]:
    """Wait until this kernel is in the cache, or is ours to compile."""
    _tried.add(line := roster.line(kernel, signature))
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        with _claim(kernel, signature) as ours:
            if ours is not False or time.monotonic() > deadline:
                if ours and line in roster.lines():
                    _call_helpers()
                yield
                return
        if not _compile_another(compile):
            time.sleep(_POLL_SECONDS)


def assist(compile: Callable[[Any, Any], object]) -> None:
    """In a helper: compile what nobody else has claimed, until that is done or the parent has gone."""

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    while _compile_another(compile):
        pass
    os._exit(0)


def _compile_another(compile: Callable[[Any, Any], object]) -> bool:
    for line in roster.lines():
        if line in _tried:
            continue
        _tried.add(line)
        with suppress(Exception):  # The line is stale. A real fault shows when the kernel is called.
            kernel, signature = roster.read(line)
            with _claim(kernel, signature) as ours:
                if ours and not kernel.cache.holds(signature):
                    compile(kernel, signature)
                    return True
    return False


@contextmanager
def _claim(kernel: Any, signature: Any) -> Iterator[bool | None]:
    """False if another process has it, and None if there is nowhere to write. It ends with its process."""
    for path in kernel.cache.claims(signature):
        lock = FileLock(path)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire(blocking=False)
        except Timeout:
            yield False
            return
        except (OSError, NotImplementedError):
            continue
        try:
            yield True
        finally:
            lock.release()
            with suppress(OSError):  # At worst, two processes then compile the same kernel.
                path.unlink()
        return
    yield None


@cache
def _call_helpers() -> None:
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return  # Python is built into another program.
    environment = {**os.environ, **thread_limits(1), "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    environment["PYTHONPATH"] += os.pathsep + str(Path(__file__).parents[2])
    environment["NUMBA_CACHE_DIR"] = config.CACHE_DIR
    command = [sys.executable, "-P", "-c", "from inpaint.runtime.dispatching import assist; assist()"]
    for _ in range(min(available_cores() - 1, _MOST_HELPERS)):
        with suppress(OSError, RuntimeError):
            quiet = subprocess.DEVNULL
            helper = subprocess.Popen(
                command, env=environment, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
            )
            threading.Thread(target=_reap, args=(helper,), daemon=True).start()


def _reap(helper: subprocess.Popen[bytes]) -> None:
    with helper:
        helper.wait()
