"""Segmentation prompts (positive points, negative points and a box), and their validation."""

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

_MAX_COORDINATE = 1e18  # pixels; NaN fails this bound too, and so does a whole number that no float can hold


@dataclass(frozen=True)
class Prompt:
    """The points on an object, the points to exclude from it, and an optional box around it."""

    points: tuple[Point, ...] = ()
    avoid: tuple[Point, ...] = ()
    box: Rectangle | None = None

    def span(self, extent: Rectangle | None = None) -> Rectangle | None:
        """Return the rectangle around the positive points and `extent`, or the box if there is no extent.

        Returns None if there is neither, since points alone do not tell an object's size.
        """
        if not (known := extent or self.box):
            return None
        xs, ys = zip(known[:2], known[2:], *self.points, strict=True)
        return min(xs), min(ys), max(xs), max(ys)


def check_prompt(points: Any, avoid: Any, box: Any, shape: tuple[int, int]) -> Prompt:
    """Validate a user's prompt, or raise `InputError`. A box is clipped to the picture."""
    prompt = Prompt(
        _check_points(points, "points", shape),
        _check_points(avoid, "avoid", shape),
        None if box is None else _check_box(box, shape),
    )
    if not prompt.points and prompt.box is None:
        raise InputError("Give a point on the thing to select, or a box around it.")
    if len(prompt.points) + len(prompt.avoid) > MAX_POINTS:
        raise InputError(f"One thing can be selected with at most {MAX_POINTS} points.")
    return prompt


def _check_points(given: Any, name: str, shape: tuple[int, int]) -> tuple[Point, ...]:
    message = f"{name} must be a list of (x, y) pairs of finite numbers, such as [(120, 80)]."
    points = []
    for each in () if given is None else _take(given, MAX_POINTS + 1, message):
        x, y = _check_numbers(each, 2, message)
        if not (0 <= x < shape[1] and 0 <= y < shape[0]):
            raise InputError(f"The point ({x:g}, {y:g}) is outside {_describe_picture(shape)}.")
        points.append((x, y))
    return tuple(points)


def _check_box(given: Any, shape: tuple[int, int]) -> Rectangle:
    left, top, right, bottom = _check_numbers(
        given, 4, "box must be four finite numbers: left, top, right, bottom."
    )
    named = f"The box ({left:g}, {top:g}, {right:g}, {bottom:g})"
    if right <= left or bottom <= top:
        raise InputError(f"{named} is empty; give its left, top, right and bottom, in that order.")
    if right <= 0 or bottom <= 0 or left >= shape[1] or top >= shape[0]:
        raise InputError(f"{named} is outside {_describe_picture(shape)}.")
    return max(left, 0), max(top, 0), min(right, shape[1]), min(bottom, shape[0])


def _check_numbers(given: Any, count: int, message: str) -> list[float]:
    values = _take(given, count + 1, message)
    real = all(isinstance(each, Real) and not isinstance(each, bool) for each in values)
    if len(values) != count or not real or not all(abs(each) < _MAX_COORDINATE for each in values):
        raise InputError(message)
    return [float(each) for each in values]


def _take(given: Any, count: int, message: str) -> list[Any]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise InputError(message)
    return list(islice(given, count))


def _describe_picture(shape: tuple[int, int]) -> str:
    return f"the picture, which is {shape[1]}×{shape[0]} pixels"
