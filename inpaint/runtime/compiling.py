"""How loops are compiled: free of the GIL, and cached on disk wherever there is a place to write."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.core import event, types
from numba.core.registry import CPUDispatcher

from inpaint.runtime.caching import KernelCache
from inpaint.runtime.notice import announce

Function = TypeVar("Function", bound=Callable[..., Any])

_SETTINGS = {
    "nopython": True,
    "nogil": True,
    "fastmath": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would compile a callee once more for each constant that it is passed."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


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
    compiled = _compile(function)
    compiled._cache = KernelCache(compiled)
    return compiled


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    It skips Numba's counting of references to arrays, which is atomic and costs more than a small product.
    It is always inlined: otherwise a kernel rounds differently when fresh than when loaded from the cache.
    """
    return _compile(function, forceinline=True, _nrt=False, no_cpython_wrapper=True)


def _compile(function: Callable[..., Any], **settings: bool) -> Any:
    return _Dispatcher(function, targetoptions=_SETTINGS | settings)
