"""The kind of processor for which kernels are compiled when they must also run on other computers."""

import os
from functools import cache

from llvmlite import binding

_LEVEL_3 = (
    "avx",
    "avx2",
    "bmi",
    "bmi2",
    "cx16",
    "f16c",
    "fma",
    "lzcnt",
    "movbe",
    "popcnt",
    "sse4.2",
    "xsave",
)


@cache
def portable_processor() -> str:
    """LLVM's name for a common processor whose instructions this one has: on most PCs, AVX2."""
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot tell on every system.
        return "generic"
    return "x86-64-v3" if all(map(features.get, _LEVEL_3)) else "generic"


def compile_portably() -> None:
    """Have this process compile for the portable processor. Numba reads these when it is first imported."""
    os.environ.update(NUMBA_CPU_NAME=portable_processor(), NUMBA_CPU_FEATURES="")
