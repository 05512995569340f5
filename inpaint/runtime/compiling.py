"""How loops are compiled: free of the GIL, and cached on disk wherever there is a place to write."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

from inpaint.runtime.notice import announce

Function = TypeVar("Function", bound=Callable[..., Any])

_SETTINGS: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}


class _Announcer(event.Listener):
    """A kernel compiles its callees within its own compilation, and only the outermost is news."""

    depth = 0

    def on_start(self, _: event.Event) -> None:
        self.depth += 1
        if self.depth == 1:
            announce(True)

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if self.depth == 0:
            announce(False)


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile a loop that Python calls."""
    try:
        return numba.njit(cache=True, **_SETTINGS)(function)
    except RuntimeError:  # Neither the installed package nor the user's cache folder is writable.
        return numba.njit(**_SETTINGS)(function)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    It skips Numba's counting of references to arrays, which is atomic and costs more than a small product.
    It is always inlined: otherwise a kernel rounds differently when fresh than when loaded from the cache.
    """
    internal: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(forceinline=True, **internal, **_SETTINGS)(function)
