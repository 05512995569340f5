"""Numba's dispatcher, with our cache and our ways to compile sooner. This leans on its private names."""

import gc
import threading
from collections.abc import Callable
from typing import Any

from numba.core import types
from numba.core.registry import CPUDispatcher

from inpaint.runtime.caching import KernelCache
from inpaint.runtime.notice import compiling
from inpaint.runtime.shortcuts import BriskCompiler, is_usable

called: list[tuple["Kernel", Any]] = []
"""The kernels that Python has called in this process, with their signatures."""

_lock = threading.RLock()
_busy = False


class Subroutine(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], settings: dict[str, Any]) -> None:
        brisk: dict[str, Any] = {"pipeline_class": BriskCompiler} if is_usable() else {}
        super().__init__(function, targetoptions=settings, **brisk)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would compile a callee once more for each constant that it is passed."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class Kernel(Subroutine):
    def __init__(self, function: Callable[..., Any], settings: dict[str, Any]) -> None:
        super().__init__(function, settings)
        self.cache = KernelCache(self)
        if hasattr(self, "_cache"):
            self._cache = self.cache
        else:
            self.cache.give_up("no Dispatcher._cache")

    def compile(self, signature: Any) -> Any:
        with _lock:
            if _busy or signature in self.overloads:  # It is another kernel's callee, or a thread came first.
                return super().compile(signature)
            called.append((self, signature))
            if self.cache.holds(signature):
                return super().compile(signature)
            from inpaint.runtime import sharing

            with compiling(), sharing.turn(self, signature, _compile):
                return _compile(self, signature)


def assist() -> None:
    """A helper's whole life."""
    from inpaint.runtime import sharing

    gc.disable()
    sharing.assist(_compile)


def _compile(kernel: Kernel, signature: Any) -> Any:
    """The compiler makes millions of objects, and collecting them as it goes takes a tenth of its time."""
    global _busy
    _busy, collecting = True, gc.isenabled()
    gc.disable()
    try:
        return kernel.compile(signature)
    finally:
        _busy = False
        if collecting:
            gc.enable()
