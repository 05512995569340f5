"""Start a process so that it takes only its share of the machine."""

import sys
from multiprocessing.context import SpawnContext, SpawnProcess
from pathlib import Path
from typing import Any

from inpaint.runtime.cores import thread_limits
from inpaint.runtime.environment import variables

_FILES_A_WORKER = 10  # the pipes that its parent holds while it starts
_SPARE_FILES = 12  # for the parent's own work


class Launcher(SpawnContext):
    """Makes processes with `threads` threads. Forking would copy the web server, threads and all."""

    def __init__(self, threads: int) -> None:
        self._threads = threads

    def Process(self, **named: Any) -> SpawnProcess:  # type: ignore[override]
        """Make a process that will start with this context's thread limit."""
        process = _Process(**named)
        process.threads = self._threads
        return process


class _Process(SpawnProcess):
    threads: int

    def start(self) -> None:
        """BLAS starts its threads as it is imported, which is before any code of ours runs in the child."""
        with variables(thread_limits(self.threads)):
            super().start()


def has_files_to_spare() -> bool:
    """Whether one more worker would leave this process able to open files."""
    if sys.platform == "win32":
        return True
    import resource

    most = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    try:
        in_use = len(list(Path("/dev/fd").iterdir()))
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return most == resource.RLIM_INFINITY or in_use + _FILES_A_WORKER + _SPARE_FILES <= most
