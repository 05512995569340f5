"""A scored set has two halves. Thresholds are chosen on its first, third and so on, never on the rest."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

Value = TypeVar("Value")

HALVES = ("All", "Tuned on", "Held out")


def pictures_in(folder: Path) -> list[Path]:
    """In order, without their masks and twins."""
    found = sorted(path for path in folder.iterdir() if path.suffix in (".png", ".jpg", ".bmp"))
    return [path for path in found if not path.stem.endswith(("-mask", "-clean"))]


def by_halves(values: Sequence[Value]) -> list[Sequence[Value]]:
    """In the order of `HALVES`."""
    return [values, values[::2], values[1::2]]
