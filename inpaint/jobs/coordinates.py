"""Parse points and boxes as users write them: numbers with commas, in pixels or in percent."""

import re
from pathlib import Path

from inpaint.errors import InputError

MAX_SELECTIONS = 32  # in one picture

_NUMBER = r"\s*[-+]?(?:\d{1,9}(?:\.\d{0,20})?|\.\d{1,20})\s*%?\s*"
_MOMENT = r"\d{1,9}|\d{1,6}(?:\.\d{1,6})?s|\d{1,4}:\d\d(?:\.\d{1,6})?"
_LONGEST_SHOWN = 60  # characters


def point_or_box(text: str) -> str:
    """Check a point X,Y or a box LEFT,TOP,RIGHT,BOTTOM, and return it without spaces.

    In a clip it may end in the frame that it is on: @60, @2.5s or @1:07.
    """
    place, moment = split_moment(text)
    if "@" in text and not re.fullmatch(_MOMENT, moment, re.ASCII):
        raise InputError(
            f"{text[:_LONGEST_SHOWN]!r} must end in a frame such as @60, or a time such as @2.5s."
        )
    return _checked(place, (2, 4), "a point X,Y or a box LEFT,TOP,RIGHT,BOTTOM") + f"@{moment}" * bool(moment)


def split_moment(text: str) -> tuple[str, str]:
    """Split a selection into its point or box, and the frame or time after any @."""
    place, _, moment = text.partition("@")
    return place, moment.strip()


def box(text: str) -> str:
    """Check a box LEFT,TOP,RIGHT,BOTTOM, and return it without spaces."""
    return _checked(text, (4,), "a box LEFT,TOP,RIGHT,BOTTOM")


def box_or_file(text: str) -> str | Path:
    """Return text that looks like a box as a checked box, and any other as a path."""
    return box(text) if "," in text and re.fullmatch(r"[-+\d.,%\s]+", text) else Path(text)


def in_pixels(place: str, shape: tuple[int, ...]) -> tuple[float, ...]:
    """Convert a point or a box to pixels. A point at 100% is on the last pixel, and a box ends past it."""
    numbers = place.split(",")
    sides = [side - (len(numbers) == 2) for side in shape[1::-1]] * 2
    return tuple(
        float(number[:-1]) * side / 100 if number.endswith("%") else float(number)
        for number, side in zip(numbers, sides, strict=False)
    )


def _checked(text: str, counts: tuple[int, ...], form: str) -> str:
    numbers = text.split(",", max(counts))
    if len(numbers) not in counts or not all(re.fullmatch(_NUMBER, number, re.ASCII) for number in numbers):
        raise InputError(f"{text[:_LONGEST_SHOWN]!r} is not {form}, in pixels or in percent such as 80%.")
    return ",".join("".join(number.split()) for number in numbers)
