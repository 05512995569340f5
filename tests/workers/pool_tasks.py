"""Tasks for the pool's tests. A worker imports this module by name, which it cannot do with a test module."""

import errno
import hashlib
import os
import signal
import sys
import threading
import time

import numpy as np
import psutil

from inpaint.errors import InputError
from inpaint.pipeline.result import Progress
from inpaint.runtime import notice
from inpaint.runtime.threads import thread_count


def pid(progress):
    return os.getpid()


def step_for_ever(progress):
    while True:
        progress(Progress(0.25, lambda: np.full((4, 6, 3), 7, np.uint8)))
        time.sleep(0.01)


def spin_in_c(progress):
    """Neither reports nor returns to the interpreter, as in one long SVD."""
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)


def sleep(seconds, progress):
    time.sleep(seconds)
    return seconds


def crash(progress):
    signal.raise_signal(signal.SIGSEGV)


def exit_at_once(progress):
    os._exit(0)


def exit_politely(progress):
    sys.exit(3)


def warm():
    os.environ["WARMED"] = str(os.getpid())


def warmed(progress):
    return int(os.environ["WARMED"])


def compile_and_go_on(progress):
    notice.announce(True)
    notice.announce(False)
    step_for_ever(progress)


def refuse(progress):
    raise InputError("The mask is wrong.")


def divide_by_zero(progress):
    return 1 / 0


def threads(progress):
    import scipy.linalg  # noqa: F401 (it loads a BLAS of its own, after the worker has started)
    from threadpoolctl import threadpool_info

    return thread_count(), {library["num_threads"] for library in threadpool_info()}


def foreign_threads(progress):
    import scipy.linalg  # noqa: F401

    return psutil.Process().num_threads() - threading.active_count()


def die_unless_first(marker):
    """All but one of a pool's processes die as they begin."""
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        os._exit(1)


def write(path, size, progress):
    path.write_bytes(bytes(size))


def meet_a_full_disk(progress):
    raise InputError("The output cannot be written.") from OSError(errno.ENOSPC, "No space left on device")
