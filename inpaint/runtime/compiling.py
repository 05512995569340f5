"""The decorators that compile loops with Numba: free of the GIL, and cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar

from inpaint.runtime.caching import cache_folder
from inpaint.runtime.notice import begin_compiling, end_compiling
from inpaint.runtime.processors import prefer_precompiled

prefer_precompiled()  # Numba reads its choice of processor when it is imported.

import numba  # noqa: E402
from numba.core import event  # noqa: E402

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Callable[..., Any] = numba.njit  # Its stubs lack two of the options below.
_SETTINGS: dict[str, Any] = {
    "nogil": True,
    "fastmath": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


class _Announcer(event.Listener):
    def on_start(self, _: event.Event) -> None:
        begin_compiling()

    def on_end(self, _: event.Event) -> None:
        end_compiling()


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile a loop that Python calls, and keep the machine code in Numba's cache."""
    config: Any = numba.config
    chosen = config.CACHE_DIR
    folder = cache_folder(function.__module__, chosen)
    config.CACHE_DIR = str(folder or chosen)  # Numba reads this once for each function, as it is decorated.
    try:
        return _njit(function, cache=folder is not None, **_SETTINGS)
    finally:
        config.CACHE_DIR = chosen


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    It skips Numba's counting of references to arrays, which is atomic and costs more than a small product.
    It is always inlined: otherwise a kernel rounds differently when fresh than when loaded from the cache.
    """
    return _njit(function, forceinline=True, _nrt=False, no_cpython_wrapper=True, **_SETTINGS)
