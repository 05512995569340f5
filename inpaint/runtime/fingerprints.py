"""A digest of all that goes into a kernel, so that it is compiled anew when that changes, and only then.

Numba compiles in the kernel's callees, and freezes the constants that they name, from whatever file. So the
names in the bytecode are followed. Comments, line numbers and the other functions of a file do not count.
"""

import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher


def fingerprint(kernel: Dispatcher) -> bytes:
    package = _package(kernel.py_func.__module__)
    return hashlib.sha256(repr(list(_Walk(package).traits(kernel))).encode()).digest()


class _Walk:
    """Follows names within one package. Of a library's functions only the names are taken."""

    def __init__(self, package: str) -> None:
        self._package = package
        self._seen: set[object] = set()

    def traits(self, value: Any) -> Iterator[object]:
        if value is None or isinstance(value, Number | np.generic | np.dtype | str | bytes | slice | Enum):
            yield value
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, value.tobytes()
        elif isinstance(value, tuple):
            yield getattr(value, "_fields", None), [list(self.traits(part)) for part in value]
        elif isinstance(value, frozenset):
            yield sorted(map(repr, value))
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_names, value.co_varnames, value.co_exceptiontable
            yield from self.traits(value.co_consts)
        elif isinstance(value, Dispatcher):
            yield sorted(value.targetoptions.items())
            yield from self._function(value.py_func)
        elif isinstance(value, type) and issubclass(value, tuple):
            yield getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
        else:
            yield getattr(value, "__name__", type(value).__name__)
            if self._is_ours(home := getattr(value, "__module__", None)):
                yield from self._extension(sys.modules[str(home)])

    def _function(self, function: FunctionType) -> Iterator[object]:
        yield function.__module__, function.__qualname__
        if self._is_new(function):
            cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
            yield from self.traits((function.__code__, function.__defaults__, cells))
            yield from self._named(sorted(_names(function.__code__)), function.__globals__)

    def _named(self, names: list[str], scope: dict[str, Any]) -> Iterator[object]:
        for name in filter(scope.__contains__, names):
            value = scope[name]
            yield name, list(self.traits(value))
            is_our_module = isinstance(value, ModuleType) and self._is_ours(value.__name__)
            if is_our_module and self._is_new((value, *names)):
                yield from self._named(names, vars(value))

    def _extension(self, module: ModuleType) -> Iterator[object]:
        """A file that extends Numba counts whole: no kernel names the types and operators that it adds."""
        if self._is_new(module):
            yield Path(str(module.__file__)).read_bytes()
            yield from self._named([name for name in vars(module) if not name.startswith("__")], vars(module))

    def _is_ours(self, module: object) -> bool:
        return isinstance(module, str) and _package(module) == self._package

    def _is_new(self, key: object) -> bool:
        new = key not in self._seen
        self._seen.add(key)
        return new


def _names(code: CodeType) -> set[str]:
    """The globals and attributes that a function uses, in its inner functions too."""
    return set(code.co_names).union(
        *(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType))
    )


def _package(module: str) -> str:
    return module.partition(".")[0]
