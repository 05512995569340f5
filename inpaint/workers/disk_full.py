"""Tell a full disk from a job's other failures."""

import errno
import re
from collections.abc import Callable
from typing import Any, TypeVar

from inpaint.errors import WorkerError

T = TypeVar("T")

DISK_FULL = "The server's disk is full; try again in a few minutes."
_SHORT_WRITE = re.compile(r"\d+ requested and \d+ written")  # NumPy's, which has no error number


class DiskFull(WorkerError):
    """A file could not be written, because the disk or the server's quota is full."""


def is_disk_full(error: BaseException | None) -> bool:
    """Whether an error, or any that caused it, is a full disk."""
    while error:
        if isinstance(error, OSError) and (
            error.errno in (errno.ENOSPC, errno.EDQUOT) or _SHORT_WRITE.search(str(error))
        ):
            return True
        error = error.__cause__ or error.__context__
    return False


def reporting_full_disk(function: Callable[..., T], *arguments: Any) -> T:
    """Call a function in a worker, and raise `DiskFull` there: an error's cause does not reach the parent."""
    try:
        return function(*arguments)
    except Exception as error:
        if is_disk_full(error):
            raise DiskFull(DISK_FULL) from None
        raise
