"""Time a call, measure its peak memory, and print a table."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Value = TypeVar("Value")


def timed(function: Callable[[], Value]) -> tuple[Value, float]:
    """Return a call's value and its wall time in seconds."""
    started = time.perf_counter()
    value = function()
    return value, time.perf_counter() - started


def isolated(function: Callable[..., Value], *arguments: Any) -> tuple[Value, float, float]:
    """Call a module-level function in a new process. Return its value, seconds and the process's peak MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        return executor.submit(_measured, function, arguments).result()


def hole_psnr(truth: NDArray[np.uint8], filled: NDArray[np.uint8], mask: NDArray[np.bool_]) -> float:
    """Return the PSNR in dB over the masked pixels of two 8-bit pictures."""
    return float(10 * np.log10(255**2 / np.square(truth[mask] - filled[mask].astype(float)).mean()))


def print_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, ready for the docs."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def _measured(function: Callable[..., Value], arguments: tuple[Any, ...]) -> tuple[Value, float, float]:
    value, seconds = timed(lambda: function(*arguments))
    return value, seconds, _peak_megabytes()


def _peak_megabytes() -> float:
    if sys.platform == "linux":  # There ru_maxrss starts from the parent's peak; VmHWM does not.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
