"""Composite an animation's partial frames, and crop frames to what changed for writing."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from inpaint.core.morphology import bounds
from inpaint.core.types import Box
from inpaint.files.picture import Picture

Disposal = Literal["keep", "erase", "restore"]
"""What becomes of a patch once it has been shown."""


@dataclass(frozen=True)
class Patch:
    """A partial frame: a rectangle of pixels, with its position, blending and disposal."""

    pixels: NDArray[Any]
    """With alpha."""
    left: int
    top: int
    blend: bool
    """Whether it lies over the canvas, or replaces it."""
    disposal: Disposal
    background: NDArray[Any] | int = 0
    """The background colour that the disposal "erase" leaves."""


def composed(canvas: NDArray[Any], patches: Iterable[Patch]) -> Iterator[NDArray[Any]]:
    """Yield the whole canvas as each frame shows it."""
    for patch in patches:
        height, width = patch.pixels.shape[:2]
        window = canvas[patch.top : patch.top + height, patch.left : patch.left + width]
        before = window.copy()
        window[:] = _over(patch.pixels, before) if patch.blend else patch.pixels
        yield canvas.copy()
        if patch.disposal != "keep":
            window[:] = patch.background if patch.disposal == "erase" else before


def _over(top: NDArray[Any], bottom: NDArray[Any]) -> NDArray[Any]:
    opaque = np.iinfo(top.dtype).max
    result = np.where(top[..., -1:] > 0, top, bottom)
    soft = (top[..., -1] > 0) & (top[..., -1] < opaque)
    upper = top[soft][:, -1:] / opaque
    lower = bottom[soft][:, -1:] / opaque * (1 - upper)
    colours = (top[soft][:, :-1] * upper + bottom[soft][:, :-1] * lower) / (upper + lower)
    result[soft] = np.rint(np.hstack([colours, (upper + lower) * opaque]))
    return result


def animation(
    first: Picture, frames: Iterable[NDArray[Any]], seconds: Sequence[Fraction | None], plays: int
) -> Picture:
    """Build an animation from the frames' pixels and durations, with the metadata of `first`."""
    return Picture.of_pages([
        replace(first, pixels=pixels, seconds=duration, plays=plays)
        for pixels, duration in zip(frames, seconds, strict=True)
    ])  # fmt: skip


def box_around(marked: NDArray[np.bool_], step: int = 1) -> Box:
    """The least box that holds what is marked and starts on a multiple of `step`. It is never empty."""
    if not marked.any():
        return slice(0, 1), slice(0, 1)
    rows, columns = (slice(axis.start // step * step, axis.stop) for axis in bounds(marked))
    return rows, columns


def changes(frames: Sequence[Picture], step: int = 1) -> Iterator[tuple[Picture, int, int]]:
    """Yield the part of each frame that differs from the one before, with its left and its top."""
    for before, frame in zip((None, *frames), frames, strict=False):
        if before is None or before.seconds is None:
            yield frame, 0, 0
        else:
            rows, columns = box_around((frame.pixels != before.pixels).any(axis=2), step)
            yield replace(frame, pixels=frame.pixels[rows, columns]), columns.start, rows.start
