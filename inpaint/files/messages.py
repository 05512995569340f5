"""Format file names, sizes, lists and operating-system errors for messages."""

import errno
from collections.abc import Sequence
from pathlib import Path

from inpaint.errors import InpaintError, InputError

_MOST_NAMES = 12
_MACHINE_FAULTS = (
    errno.ENOSPC,
    errno.EDQUOT,
    errno.EFBIG,
    errno.EIO,
    errno.EMFILE,
    errno.ENFILE,
    errno.ENOMEM,
)


class Unreadable(Exception):
    """A file cannot be read. The message completes the sentence "The picture NAME ..."."""


def named(path: Path) -> str:
    """Return a file's name, quoted and on one line. The folder is omitted, so a server reveals no paths."""
    return repr(path.name or str(path))


def size_in_words(shape: tuple[int, ...]) -> str:
    """Format an array's shape as "width×height"."""
    return f"{shape[1]}×{shape[0]}"


def listed(words: Sequence[str], last: str = "or") -> str:
    """Join words as "a, b or c"."""
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def left_out(things: str, names: Sequence[str]) -> tuple[str, ...]:
    """Return a note that lists the parts of a file that are dropped, or nothing if there are none."""
    return (f"The file's other {things} ({_some([*map(shown, names)])}) are left out.",) if names else ()


def erased(copies: Sequence[str]) -> tuple[str, ...]:
    """Return a note that lists the embedded copies that are dropped, or nothing if there are none."""
    note = "The file's copies of the picture ({}) would show what is removed, and are left out."
    return (note.format(_some(copies)),) if copies else ()


def shown(name: str) -> str:
    """Shorten and escape a name that was read from a file."""
    return name.strip()[:40] if name.isprintable() else ascii(name[:40])


def cause(error: OSError) -> str:
    """Return an operating-system error's reason, in lower case."""
    return (error.strerror or str(error)).lower()


def error_for(error: OSError) -> type[InpaintError]:
    """Return the error class for an OSError.

    A full disk or a failing device is not an InputError, since the same command may work later.
    """
    return InpaintError if error.errno in _MACHINE_FAULTS else InputError


def _some(names: Sequence[str]) -> str:
    names = list(dict.fromkeys(names))
    return listed(names[:_MOST_NAMES] + ["others"] * (len(names) > _MOST_NAMES), "and")
