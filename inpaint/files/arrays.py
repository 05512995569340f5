"""Carry an array of two to four axes as a picture, and a stack of pages as one array."""

from collections.abc import Sequence
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.files.limits import ReadBudget
from inpaint.files.messages import Unreadable, listed, shown
from inpaint.files.picture import Encoding, Picture

_AXES = range(2, 5)


def check_array(shape: Sequence[int], dtype: np.dtype[Any], budget: ReadBudget) -> None:
    """Refuse an array by what its file's header declares. Each entry counts as a pixel of the limit."""
    if dtype.kind == "c":
        raise Unreadable("holds complex numbers; save their magnitude, or their two parts apart")
    if dtype.kind not in "buif":
        raise Unreadable(
            f"holds {'Python objects' if dtype.hasobject else 'text or records'}, not an array of numbers"
        )
    if len(shape) not in _AXES or not prod(shape):
        raise Unreadable(
            f"holds an array of the shape {tuple(shape)}, but it needs two to four axes and some entries"
        )
    budget.check_entries(shape, dtype.itemsize)


def candidates(arrays: dict[str, Sequence[int]]) -> dict[str, Sequence[int]]:
    """Leave out the scalars and vectors among some arrays' shapes, unless there is nothing else."""
    return {name: shape for name, shape in arrays.items() if sum(side > 1 for side in shape) > 1} or arrays


def choose_variable(
    arrays: dict[str, Sequence[int]], others: dict[str, str], wanted: str | None, flag: str
) -> str:
    """Return the name of the array to read: the only one, or the first of those `wanted` (with commas).

    `arrays` has the shapes of the numeric variables, and `others` says what each of the rest is.
    """
    for name in (wanted or "").split(","):
        if name in arrays:
            return name
        if name in others:
            raise Unreadable(f"has {name!r} as {others[name]}, not as an array of numbers")
    large = candidates(arrays)
    if len(large) == 1:
        return next(iter(large))
    if not large:
        found = [f"{shown(name)} is {kind}" for name, kind in list(others.items())[:12]]
        raise Unreadable("holds no array of numbers" + (f": {listed(found, 'and')}" if found else ""))
    choices = [f"{shown(name)} ({'×'.join(map(str, shape))})" for name, shape in list(large.items())[:24]]
    fault = f"has no variable {wanted!r}" if wanted else "holds several arrays"
    raise Unreadable(f"{fault}; choose {listed(choices)} with {flag}")


def picture_of(array: NDArray[Any], **settings: Any) -> Picture:
    """Wrap an array. One band is grey and three are RGB; the axes past the second become one of bands."""
    pixels = np.ascontiguousarray(array, np.uint8 if array.dtype == bool else array.dtype.newbyteorder("="))
    pixels = pixels.reshape(*array.shape[:2], -1)
    colour = array.ndim == 3 and pixels.shape[2] == 3
    return Picture(
        pixels,
        "grey" if pixels.shape[2] == 1 else "RGB" if colour else "bands",
        encoding=Encoding(settings=settings | {"dtype": array.dtype}),
        array_shape=array.shape,
    )


def array_of(picture: Picture) -> NDArray[Any]:
    """Return the pixels in the shape and type of the array that they came from, if they came from one."""
    pixels = picture.pixels
    shape = picture.array_shape or (pixels.shape if pixels.shape[2] > 1 else picture.shape)
    return pixels.reshape(shape).astype(picture.encoding.settings.get("dtype", pixels.dtype), copy=False)


def as_volume(picture: Picture) -> Picture:
    """Stack a file's pages or frames along a last axis: H×W×T if they are grey, and otherwise H×W×C×T."""
    frames = picture.frames
    if len(frames) == 1:
        return picture
    if len({(frame.pixels.shape, frame.pixels.dtype) for frame in frames}) > 1:
        raise Unreadable("has pages of different channels or depths, which make no volume")
    stack = np.stack([frame.pixels for frame in frames], axis=-1)
    volume = picture_of(stack[:, :, 0] if stack.shape[2] == 1 else stack)
    metadata = replace(volume.metadata, nodata=picture.nodata())
    return replace(
        volume,
        model="bands",
        format=picture.format,
        metadata=metadata,
        notes=picture.notes,
        partial=picture.partial,
        unstacked=picture,
    )


def as_pages(volume: Picture) -> Picture:
    """Undo `as_volume`, with the volume's present values."""
    assert volume.unstacked
    frames = volume.pixels.reshape(*volume.unstacked.pixels.shape, -1)
    return volume.unstacked.with_frames(np.ascontiguousarray(frame) for frame in np.moveaxis(frames, -1, 0))
