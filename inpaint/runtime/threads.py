"""This process's share of the cores, and a map that spends it.

The kernels release the GIL, so plain threads run them in parallel. Numba's own `parallel` is not used: it is
unsafe to enter from several threads, and tiles do just that.
"""

import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TypeVar

import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which must be loaded before it can be limited.
from threadpoolctl import ThreadpoolController

from inpaint.runtime.cores import available_cores

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_budget: int | None = None
_this_thread = threading.local()
_blas_lock = threading.Lock()
_blas_limit = ExitStack()
_blas_holders = 0


def set_threads(count: int) -> None:
    """Keep this process's kernels and BLAS to `count` threads."""
    global _budget
    _budget = count
    _blas().limit(limits=count)


def thread_count() -> int:
    """The threads that the caller may start: one, inside a `parallel_map`."""
    return 1 if getattr(_this_thread, "mapped", False) else _budget or available_cores()


def parallel_map(function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    return list(parallel_stream(function, items))


def parallel_stream(
    function: Callable[[Item], Answer], items: Iterable[Item]
) -> Generator[Answer, None, None]:
    """Yield the answers in order, each as soon as it is ready."""
    items = list(items)
    count = min(thread_count(), len(items))
    if count <= 1:
        yield from map(function, items)
        return
    with single_threaded_blas(), ThreadPoolExecutor(count, initializer=_mark_mapped) as executor:
        yield from executor.map(function, items)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """BLAS's limit is process-wide, so the first to enter sets it and the last to leave lifts it."""
    global _blas_holders
    with _blas_lock:
        if _blas_holders == 0:
            _blas_limit.enter_context(_blas().limit(limits=1))
        _blas_holders += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_holders -= 1
            if _blas_holders == 0:
                _blas_limit.close()


def _mark_mapped() -> None:
    _this_thread.mapped = True


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
