"""How loops are compiled: free of the GIL, and cached on disk wherever there is a place to write."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

from inpaint.runtime.notice import begin_compiling, end_compiling, warn_of_no_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_SETTINGS: dict[str, Any] = {
    "nopython": True,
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
    """Compile a loop that Python calls."""
    return _compile("Kernel", function)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    It skips Numba's counting of references to arrays, which is atomic and costs more than a small product.
    It is always inlined: otherwise a kernel rounds differently when fresh than when loaded from the cache.
    """
    return _compile("Subroutine", function, forceinline=True, _nrt=False, no_cpython_wrapper=True)


def _compile(kind: str, function: Callable[..., Any], **settings: Any) -> Any:
    try:
        from inpaint.runtime import dispatching

        return getattr(dispatching, kind)(function, _SETTINGS | settings)
    except (ImportError, AttributeError, TypeError) as error:  # This Numba is newer than any that we know.
        warn_of_no_cache(error)
        return numba.jit(function, **_SETTINGS, **settings)
