"""How many cores this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from inpaint.runtime.environment import variable

THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
"""BLAS is set to a share of the cores, so its own limits must count, or they would be raised."""


def available_cores() -> int:
    """The least of the cores that the process may run on, its container's quota and the user's limits."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *quotas(), *_user_limits()])


def thread_limits(threads: int) -> dict[str, str]:
    """The variables that keep libraries to so many threads, if they are set before those are imported."""
    return dict.fromkeys((*THREAD_LIMITS, "TIFFFILE_NUM_THREADS"), str(min(threads, available_cores())))


@cache
def quotas(root: Path = Path("/")) -> tuple[int, ...]:
    """The quotas of this process's control group and of those above it, rounded up to whole cores."""
    found = []
    for folder, files in _control_groups(root):
        with suppress(OSError, ValueError):  # A group may lack the files, or say "max".
            allowed, period = map(int, " ".join((folder / name).read_text() for name in files).split())
            if allowed > 0:
                found.append(math.ceil(allowed / period))
    return tuple(found)


def _control_groups(root: Path) -> Iterator[tuple[Path, tuple[str, ...]]]:
    """Each group's folder, and its files of microseconds. A container may see its own at the top."""
    try:
        memberships = (root / "proc/self/cgroup").read_text(errors="surrogateescape").splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, path = membership.split(":", 2)
        group = PurePosixPath(path.lstrip("/"))
        for level in (group, *group.parents):
            if not controllers:  # Version 2.
                yield root / "sys/fs/cgroup" / level, ("cpu.max",)
            elif "cpu" in controllers.split(","):
                yield root / "sys/fs/cgroup/cpu" / level, ("cpu.cfs_quota_us", "cpu.cfs_period_us")


def _user_limits() -> Iterator[int]:
    for name in THREAD_LIMITS:
        outermost = variable(name).partition(",")[0].strip()  # OpenMP takes one for each nesting.
        if outermost.isdecimal() and int(outermost) > 0:
            yield int(outermost)
