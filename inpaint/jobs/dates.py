"""Give a result the modification time of its picture, so that it keeps its place among others."""

import os
from contextlib import suppress
from pathlib import Path

from inpaint.errors import InputError
from inpaint.files.messages import cause, named


def date_of(image: Path) -> int | None:
    """Return a file's modification time in nanoseconds, or None. Call it before a job replaces the file."""
    with suppress(OSError):
        return image.stat().st_mtime_ns
    return None


def set_date(output: Path, date: int | None) -> None:
    """Set a file's modification time, unless `date` is None."""
    try:
        if date is not None:
            os.utime(output, ns=(output.stat().st_atime_ns, date))
    except OSError as error:
        raise InputError(
            f"The output {named(output)} is written, but its date cannot be set: {cause(error)}."
        ) from error
