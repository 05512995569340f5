"""Numba's compiler, without the work that our kernels gain nothing from.

Its passes over single functions must stay: without them, loops over a small window are not vectorised.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


def is_usable() -> bool:
    """Whether this Numba is built as the classes below expect. If not, kernels just compile more slowly."""
    names = "_finalize_specific", "_get_module_for_linking", "enable_object_caching"
    expected = ["self", "typingctx", "targetctx", "library", "args", "return_type", "flags"]
    code = Compiler.__init__.__code__
    return all(hasattr(JITCodeLibrary, name) for name in names) and list(code.co_varnames[:7]) == expected


class BriskCompiler(Compiler):
    def __init__(
        self, typing: Any, target: Any, library: Any, args: Any, result: Any, flags: Any, *rest: Any
    ):
        if library is None:
            library = (_Inlined if flags.forceinline else _Library)(target.codegen(), "kernel")
            library.enable_object_caching()
        super().__init__(typing, target, library, args, result, flags, *rest)


class _Library(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        """The wrapper that unpacks Python's arguments runs once a call, and need not be optimised."""
        for function in module.functions if module.name == "wrapper" else ():
            if function.blocks and "cpython" in function.name:
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)


class _Inlined(_Library):
    def _finalize_specific(self) -> None:
        """Callers take a copy of a subroutine, so it needs no machine code of its own."""
        self._finalized = True
        self._get_module_for_linking()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_specific()
