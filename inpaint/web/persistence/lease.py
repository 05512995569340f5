"""One window at a time may write a picture's journal. Its lease is a file, so it holds across servers."""

import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from filelock import BaseFileLock, FileLock

from inpaint.web.persistence.entries import JOURNAL, LOCK, WRITER

Claim = Literal["renew", "if free", "take", "release"]

_LEASE_SECONDS = 10
"""A lease that was not renewed for so long is free. It stays its window's until another takes it."""


@dataclass(frozen=True)
class Lease:
    """The result of a window's claim on a picture."""

    held: bool
    unbroken: bool
    """Whether the window held it before, so that nobody else has written since."""
    length: int
    """The journal's size in bytes. It tells a read-only window when to read again."""


def locked(home: Path) -> BaseFileLock:
    """Return the file lock that guards changes to the lease and appends to the journal."""
    home.stat()  # Or the lock would bring back the folder of forgotten work.
    return FileLock(home / LOCK)


def holder(home: Path) -> str:
    """Return the id of the window that last took the lease, or an empty string."""
    try:
        return (home / WRITER).read_text("utf-8", "replace")
    except FileNotFoundError:
        return ""


def claim(home: Path, window: str, how: Claim) -> Lease:
    """Renew, take or release a window's lease."""
    file, before = home / WRITER, holder(home)
    held = before == window
    try:
        if held:
            os.utime(file, (0, 0) if how == "release" else None)
        elif how == "take" or (how == "if free" and _is_free(file)):
            with locked(home):
                if held := how == "take" or _is_free(file):
                    file.write_text(window, "utf-8")
    except OSError:  # Nobody can write here. The window is told why at its first step.
        held, before = True, window
    length = 0
    with suppress(OSError):
        length = (home / JOURNAL).stat().st_size
    return Lease(held, before in (window, ""), length)


def _is_free(file: Path) -> bool:
    return not file.exists() or abs(time.time() - file.stat().st_mtime) > _LEASE_SECONDS
