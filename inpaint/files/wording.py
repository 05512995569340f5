"""How messages name files and sizes."""

from collections.abc import Sequence
from pathlib import Path

_MOST_NAMES = 12


def named(path: Path) -> str:
    """The name, quoted so that it stays on one line. A server's folders are no business of its visitors."""
    return repr(path.name or str(path))


def size_in_words(shape: tuple[int, ...]) -> str:
    return f"{shape[1]}×{shape[0]}"


def listed(words: Sequence[str], last: str = "or") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def left_out(things: str, names: Sequence[str]) -> tuple[str, ...]:
    """The note, if one is due, on the parts of a file that no output takes. The names come from the file."""
    shown = [name.strip()[:40] if name.isprintable() else ascii(name[:40]) for name in dict.fromkeys(names)]
    more = ["others"] * (len(shown) > _MOST_NAMES)
    return (
        (f"The file's other {things} ({listed(shown[:_MOST_NAMES] + more, 'and')}) are left out.",)
        if shown
        else ()
    )


def cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
