"""Split a scored set into a tuning half (the 1st, 3rd and so on) and a held-out half."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

Value = TypeVar("Value")

HALVES = ("All", "Tuned on", "Held out")


def pictures_in(folder: Path) -> list[Path]:
    """List a folder's pictures in order, without the NAME-mask and NAME-clean files."""
    found = sorted(path for path in folder.iterdir() if path.suffix in (".png", ".jpg", ".bmp"))
    return [path for path in found if not path.stem.endswith(("-mask", "-clean"))]


def by_halves(values: Sequence[Value]) -> list[Sequence[Value]]:
    """Return all the values, the tuning half and the held-out half, as `HALVES` labels them."""
    return [values, values[::2], values[1::2]]
