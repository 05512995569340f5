"""The kind of processor for which kernels are compiled when they must also run on other computers."""

import os
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from llvmlite import binding

_LEVEL_3 = (
    "avx", "avx2", "bmi", "bmi2", "cx16", "f16c", "fma", "lzcnt", "movbe", "popcnt", "sse4.2", "xsave",
)  # fmt: skip
_PRECOMPILED = Path(__file__).parent / "__pycache__" / "precompiled"  # holds an empty file for each processor


@cache
def portable_processor() -> str:
    """LLVM's name for a common processor whose instructions this one has: on most PCs, AVX2."""
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot tell on every system.
        return "generic"
    return "x86-64-v3" if all(map(features.get, _LEVEL_3)) else "generic"


def precompile_for(portable: bool) -> None:
    """Have this process compile for the portable processor or for its own, and record which."""
    with suppress(OSError):
        _PRECOMPILED.mkdir(parents=True, exist_ok=True)
        (_PRECOMPILED / (portable_processor() if portable else _host_processor())).touch()
    if portable:
        _target_portable()


def prefer_precompiled() -> None:
    """Use the portable kernels if the installation has those, and none for this very processor."""
    names = {path.name for path in _PRECOMPILED.glob("*")}
    if (
        names
        and "NUMBA_CPU_NAME" not in os.environ
        and _host_processor() not in names
        and portable_processor() in names
    ):
        _target_portable()


def _host_processor() -> str:
    """Numba's cache tells processors apart by their name and all their features."""
    features = ""
    with suppress(RuntimeError):
        features = binding.get_host_cpu_features().flatten()
    return f"{binding.get_host_cpu_name()}-{zlib.crc32(features.encode()):08x}"


def _target_portable() -> None:
    os.environ.update(NUMBA_CPU_NAME=portable_processor(), NUMBA_CPU_FEATURES="")
