"""The append-only JSON Lines journal of a picture's edits. document/journal-lines.js defines the lines.

A line counts once its newline is written, so a crash costs at most the line that was being written.
"""

import os
import shutil
from pathlib import Path
from typing import BinaryIO

from inpaint.errors import InputError
from inpaint.web.persistence import lease
from inpaint.web.persistence.entries import DOWNLOADED, JOURNAL

MAX_BYTES = 200_000_000

_BLOCK = 65536  # bytes


def append(
    home: Path,
    after: int,
    line: bytes,
    *,
    downloaded: bool,
    durable: bool,
    window: str = "",
    cut: bool = False,
) -> int | None:
    """Add a line if the journal is `after` bytes long, and return its new length.

    Return None if it has another length, or if another window has the lease. With `cut`, what lies beyond
    `after` could not be read, and is set aside.
    """
    if b"\n" in line:
        raise InputError("A step of the history must be one line.")
    if after + len(line) > MAX_BYTES:
        raise InputError(
            f"The history is over its limit of {MAX_BYTES // 10**6} MB; download the picture and open that."
        )
    with lease.locked(home), (home / JOURNAL).open("ab+") as stream:
        if lease.holder(home) not in ("", window):
            return None
        if (length := _whole_lines(stream)) > after and cut:
            shutil.copyfile(home / JOURNAL, (home / JOURNAL).with_suffix(".damaged"))
        elif length != after:
            return None
        (home / DOWNLOADED).unlink(missing_ok=True)
        stream.truncate(after)
        stream.write(line + b"\n")
        stream.flush()
        if durable:
            os.fsync(stream.fileno())
        if downloaded:
            (home / DOWNLOADED).touch()
    return after + len(line) + 1


def _whole_lines(stream: BinaryIO) -> int:
    """The length up to the last newline."""
    end = stream.seek(0, os.SEEK_END)
    while end:
        start = stream.seek(max(end - _BLOCK, 0))
        if length := stream.read(end - start).rfind(b"\n") + 1:
            return start + length
        end = start
    return 0
