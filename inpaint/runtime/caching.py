"""Compiled kernels on disk, in place of Numba's own cache.

That one misses a change in a callee's file, raises on a cut file, cannot read a folder in which it cannot
write, and loads the whole compiler before the first kernel.

A file here holds one kernel for one signature and processor. It begins with a digest of its own contents and
of what the kernel was made from, so a stale file and a damaged one fail the same check and are replaced.
"""

import hashlib
import pickle
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize, types
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys

from inpaint.runtime.fingerprints import fingerprint
from inpaint.runtime.notice import warn_of_no_cache
from inpaint.runtime.processors import portable_processor

config: Any = numba.config  # Numba makes up its settings at run time, unseen by mypy.

_VERSION = 3  # of the files' format, and of how their contents are compiled
_SEAL = hashlib.sha256().digest_size  # bytes
_TOOLS = sys.version, numba.__version__, llvmlite.__version__, np.__version__, config.OPT, config.BOUNDSCHECK


class KernelCache(caching.NullCache):
    """What Numba asks before it compiles a kernel, and tells afterwards."""

    def __init__(self, kernel: Dispatcher) -> None:
        self._kernel = kernel
        self._usable = True
        for name in ("_rebuild", "_reduce"):
            if not hasattr(CompileResult, name):
                self.give_up(f"no CompileResult.{name}")

    def give_up(self, cause: object) -> None:
        self._usable = False
        warn_of_no_cache(cause)

    def holds(self, signature: Any) -> bool:
        with self._wary():
            return self._find(signature) is not None
        return False

    def claims(self, signature: Any) -> Iterator[Path]:
        """The files, one for each folder, that a process may lock while it compiles."""
        if self._usable:
            name = self._name(signature, self._targets()[0])
            yield from ((folder / name).with_suffix(".claim") for folder in self._folders())

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        with self._wary():
            if payload := self._find(signature):
                rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with self._wary():
            if self._usable:
                self._save(signature, compiled)

    @contextmanager
    def _wary(self) -> Iterator[None]:
        """These are the errors of a private name that has gone, or has changed its arguments."""
        try:
            yield
        except (AttributeError, ImportError, TypeError, ValueError) as error:
            self.give_up(error)

    def _targets(self) -> list[tuple[str, ...]]:
        system, *processor = cast(Any, self._kernel.targetctx).codegen().magic_tuple()
        return [(system, *processor), (system, portable_processor(), "")]

    def _find(self, signature: Any) -> bytes | None:
        for target in self._targets() if self._usable else ():
            for folder in self._folders():
                if payload := self._read(folder / self._name(signature, target)):
                    return payload
        return None

    def _save(self, signature: Any, compiled: Any) -> None:
        """With nowhere to write, the kernel lasts as long as the process."""
        if compiled.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        *parts, environments = compiled._reduce()
        # Restoring a callee's environment imports its module, which for `np.empty` is much of the compiler.
        payload = serialize.dumps((*parts, [held for held in environments if held.consts]))
        name = self._name(signature, compiled.codegen.magic_tuple())
        for folder in self._folders():
            with suppress(OSError):
                _write(folder / name, self._seal(payload) + payload)
                return

    def _folders(self) -> Iterator[Path]:
        source = Path(self._kernel.py_func.__code__.co_filename).parent
        install = _short_digest(source)  # Two installs may share a folder.
        if config.CACHE_DIR:
            yield Path(config.CACHE_DIR, install)
        else:
            yield source / "__pycache__"
            from platformdirs import user_cache_path

            yield user_cache_path("inpaint", appauthor=False) / "kernels" / install

    def _name(self, signature: Any, target: tuple[str, ...]) -> str:
        function = self._kernel.py_func
        variant = _short_digest([*map(_describe, signature)], target, sys.implementation.cache_tag)
        return f"{function.__module__.rpartition('.')[2]}.{function.__name__}-{variant}.nbc"

    def _read(self, path: Path) -> bytes | None:
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        return stored[_SEAL:] if stored[:_SEAL] == self._seal(stored[_SEAL:]) else None

    def _seal(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._origin + payload).digest()

    @cached_property
    def _origin(self) -> bytes:
        """Found at the first call, since a kernel's callees may be defined after it."""
        return repr((_VERSION, _TOOLS)).encode() + fingerprint(self._kernel)


def _describe(argument: Any) -> object:
    """The name of a named tuple's type leaves out its home and the order of its fields."""
    if not isinstance(argument, types.BaseTuple):
        return str(argument)
    home = getattr(argument, "instance_class", None), getattr(argument, "fields", None)
    return home, [_describe(part) for part in cast(Any, argument)]


def _short_digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


def _write(path: Path, contents: bytes) -> None:
    """Another process may be reading or writing the same file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
    try:
        partial.write_bytes(contents)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
