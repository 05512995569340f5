"""How loops are compiled: free of the GIL, and cached on disk wherever there is a place to write."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_SETTINGS: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}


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
