"""How messages name files and sizes."""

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
    """The message completes the sentence "The picture NAME ..."."""


def named(path: Path) -> str:
    """The name, quoted so that it stays on one line. A server's folders are no business of its visitors."""
    return repr(path.name or str(path))


def size_in_words(shape: tuple[int, ...]) -> str:
    return f"{shape[1]}×{shape[0]}"


def listed(words: Sequence[str], last: str = "or") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def left_out(things: str, names: Sequence[str]) -> tuple[str, ...]:
    """The note, if one is due, on the parts of a file that no output takes. The names come from the file."""
    return (f"The file's other {things} ({_some([*map(shown, names)])}) are left out.",) if names else ()


def erased(copies: Sequence[str]) -> tuple[str, ...]:
    """The note, if one is due, on a file's second copies of its content."""
    note = "The file's copies of the picture ({}) would show what is removed, and are left out."
    return (note.format(_some(copies)),) if copies else ()


def shown(name: str) -> str:
    """A name that comes from a file, short and on one line."""
    return name.strip()[:40] if name.isprintable() else ascii(name[:40])


def cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def error_for(error: OSError) -> type[InpaintError]:
    """A full disk or a failing device is no fault of the input: the same command may work later."""
    return InpaintError if error.errno in _MACHINE_FAULTS else InputError


def _some(names: Sequence[str]) -> str:
    names = list(dict.fromkeys(names))
    return listed(names[:_MOST_NAMES] + ["others"] * (len(names) > _MOST_NAMES), "and")
