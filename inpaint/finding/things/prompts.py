"""What the user points at."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from typing import Any

from inpaint.errors import InputError

Point = tuple[float, float]
"""(x, y), where the top left pixel is (0, 0)."""
Rectangle = tuple[float, float, float, float]
"""(left, top, right, bottom), between pixels: the whole picture is (0, 0, width, height)."""

MAX_POINTS = 64

_FARTHEST = 1e18  # pixels; NaN fails this bound too, and so does a whole number that no float can hold


@dataclass(frozen=True)
class Prompt:
    points: tuple[Point, ...] = ()
    avoid: tuple[Point, ...] = ()
    box: Rectangle | None = None

    def span(self, extent: Rectangle | None = None) -> Rectangle | None:
        """Where the thing lies, if that is known: around its points, and its extent or else its box."""
        if not (known := extent or self.box):
            return None
        xs, ys = zip(known[:2], known[2:], *self.points, strict=True)
        return min(xs), min(ys), max(xs), max(ys)


def check_prompt(points: Any, avoid: Any, box: Any, shape: tuple[int, int]) -> Prompt:
    """A box may reach past the picture, and is cut to it."""
    prompt = Prompt(
        _points(points, "points", shape),
        _points(avoid, "avoid", shape),
        None if box is None else _box(box, shape),
    )
    if not prompt.points and prompt.box is None:
        raise InputError("Give a point on the thing to select, or a box around it.")
    if len(prompt.points) + len(prompt.avoid) > MAX_POINTS:
        raise InputError(f"One thing can be selected with at most {MAX_POINTS} points.")
    return prompt


def _points(given: Any, name: str, shape: tuple[int, int]) -> tuple[Point, ...]:
    complaint = f"{name} must be a list of (x, y) pairs of finite numbers, such as [(120, 80)]."
    points = []
    for each in () if given is None else _first(given, MAX_POINTS + 1, complaint):
        x, y = _numbers(each, 2, complaint)
        if not (0 <= x < shape[1] and 0 <= y < shape[0]):
            raise InputError(f"The point ({x:g}, {y:g}) is outside {_picture(shape)}.")
        points.append((x, y))
    return tuple(points)


def _box(given: Any, shape: tuple[int, int]) -> Rectangle:
    left, top, right, bottom = _numbers(
        given, 4, "box must be four finite numbers: left, top, right, bottom."
    )
    named = f"The box ({left:g}, {top:g}, {right:g}, {bottom:g})"
    if right <= left or bottom <= top:
        raise InputError(f"{named} is empty; give its left, top, right and bottom, in that order.")
    if right <= 0 or bottom <= 0 or left >= shape[1] or top >= shape[0]:
        raise InputError(f"{named} is outside {_picture(shape)}.")
    return max(left, 0), max(top, 0), min(right, shape[1]), min(bottom, shape[0])


def _numbers(given: Any, count: int, complaint: str) -> list[float]:
    values = _first(given, count + 1, complaint)
    real = all(isinstance(each, Real) and not isinstance(each, bool) for each in values)
    if len(values) != count or not real or not all(abs(each) < _FARTHEST for each in values):
        raise InputError(complaint)
    return [float(each) for each in values]


def _first(given: Any, count: int, complaint: str) -> list[Any]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise InputError(complaint)
    return list(islice(given, count))


def _picture(shape: tuple[int, int]) -> str:
    return f"the picture, which is {shape[1]}×{shape[0]} pixels"
