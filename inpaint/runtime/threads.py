"""This process's share of the cores, and a map that spends it.

The kernels release the GIL, so plain threads run them in parallel. Numba's own `parallel` is not used: it is
unsafe to enter from several threads, and tiles do just that.
"""

import operator
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache, lru_cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from inpaint.runtime.cores import available_cores

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Other = TypeVar("Other")

_budget: int | None = None
_this_thread = threading.local()
_blas_lock = threading.Lock()
_blas_limit = ExitStack()
_blas_holders = 0


def set_threads(count: int) -> None:
    """Keep this process's kernels and BLAS to `count` threads."""
    global _budget
    _budget = count
    _blas().limit(limits=min(count, available_cores()))


def thread_count() -> int:
    """The threads that the caller may start: one, inside a `parallel_map`."""
    return 1 if getattr(_this_thread, "mapped", False) else _budget or available_cores()


def parallel_map(function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """Apply a function to each item on this process's threads, and return the answers in order."""
    return list(parallel_stream(function, items))


def run_both(first: Callable[[], Answer], second: Callable[[], Other]) -> tuple[Answer, Other]:
    """Call two functions at the same time, and return both values."""
    calls: list[Callable[[], Any]] = [first, second]
    one, other = parallel_map(operator.call, calls)
    return one, other


def parallel_stream(
    function: Callable[[Item], Answer], items: Iterable[Item]
) -> Generator[Answer, None, None]:
    """Yield the answers in order, each as soon as it is ready."""
    items = list(items)
    if len(items) <= 1 or (count := thread_count()) == 1:
        yield from map(function, items)
        return
    with single_threaded_blas():
        futures = deque(_pool(count).submit(function, item) for item in items)
        try:
            while futures:
                answer = futures[0].result()
                futures.popleft()
                yield answer
        finally:
            wait([future for future in futures if not future.cancel()])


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


@lru_cache(maxsize=1)
def _pool(count: int) -> ThreadPoolExecutor:
    """Kept between calls: a solver shares out hundreds of short steps. A dropped pool ends its threads."""
    return ThreadPoolExecutor(count, "inpaint", _mark_mapped)


if hasattr(os, "register_at_fork"):  # A forked child has the pool, but none of its threads.
    os.register_at_fork(after_in_child=_pool.cache_clear)


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  It has a BLAS of its own, which must be loaded before it can be limited.

    blas = ThreadpoolController().select(user_api="blas")
    # It counts the machine's cores, and knows nothing of a container's quota.
    if any(library["num_threads"] > available_cores() for library in blas.info()):
        blas.limit(limits=available_cores())
    return blas
