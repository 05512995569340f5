"""What the clip pipeline asks of a frame, and the part of a frame that it keeps around the hole."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.alignment.filters import downsample, fill_gaps
from inpaint.core.morphology import any_in_cells, bounds, from_cells, grown, widened, within
from inpaint.core.types import Box, Floats, Hole, Pixels

BAND = 3
"""The width in pixels of the known border that is predicted with the hole, to check and match the fill."""

_CONTEXT = (40, 0.1)  # pixels around a hole in which motion is measured, or this share of the frame's width
_PART_GRID = 12  # cells across a frame; holes in cells that touch are blended together
_THUMBNAIL = 96  # pixels on the longer side


class Frame(Protocol):
    """An H×W×C array, or anything that is sliced like one, such as a video frame that converts on demand."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def dtype(self) -> np.dtype[Any]: ...
    @property
    def nbytes(self) -> int: ...
    def __getitem__(self, box: Box, /) -> NDArray[Any]: ...


@dataclass(frozen=True)
class ValueRange:
    """The linear map between a clip's values and levels from 0 to 255."""

    black: float
    white: float

    @classmethod
    def of_type(cls, dtype: np.dtype[Any]) -> "ValueRange":
        """The whole range of an unsigned type."""
        return cls(0, np.iinfo(dtype).max)

    def to_levels(self, values: NDArray[Any]) -> Pixels:
        """Scale values to levels."""
        if values.dtype.itemsize <= 2 and self.black == 0:
            return values * np.float32(255 / self.white)
        return ((values - np.float64(self.black)) * (255 / (self.white - self.black))).astype(np.float32)

    def to_values(self, levels: Floats, dtype: np.dtype[Any]) -> NDArray[Any]:
        """Scale levels back, rounding and clipping them for an integer type."""
        values = levels * np.float64((self.white - self.black) / 255) + self.black
        if dtype.kind != "f":
            limits = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
            values = np.rint(values).clip(*limits)
        return values.astype(dtype)


def clipped(box: Box, shape: tuple[int, ...]) -> Box:
    """Cut a box to a picture."""
    rows, columns = (slice(axis.start, min(axis.stop, size)) for axis, size in zip(box, shape, strict=False))
    return rows, columns


def context_box(holes: list[Box], shape: tuple[int, ...]) -> Box:
    """Return the box around some holes' boxes in which their motion is measured."""
    rows, columns = (
        slice(min(axis.start for axis in axes), max(axis.stop for axis in axes))
        for axes in zip(*holes, strict=True)
    )
    return clipped(widened((rows, columns), max(_CONTEXT[0], round(_CONTEXT[1] * max(shape[:2])))), shape)


def rgb(frame: Frame, box: Box, values: ValueRange) -> NDArray[np.uint8]:
    """Return a box of a frame as 8-bit RGB, without any alpha."""
    pixels = frame[box]
    if pixels.dtype != np.uint8:
        pixels = np.nan_to_num(values.to_levels(pixels)).clip(0, 255).round().astype(np.uint8)
    return (
        np.ascontiguousarray(pixels[..., :3]) if pixels.shape[2] >= 3 else pixels[..., :1].repeat(3, axis=2)
    )


def thumbnail(frame: Frame, hole: Hole | None, values: ValueRange) -> tuple[Pixels, Hole]:
    """Return a small copy of a whole frame, smooth under any hole, and its known pixels."""
    step = math.ceil(max(frame.shape[:2]) / (3 * _THUMBNAIL))
    pixels = frame[::step, ::step]
    known = np.ones(pixels.shape[:2], bool) if hole is None else ~hole[::step, ::step]
    factor = math.ceil(max(known.shape) / _THUMBNAIL)
    share = downsample(known.astype(np.float32), factor)
    sums = downsample(values.to_levels(np.where(known[..., None], pixels, 0)) * known[..., None], factor)
    return fill_gaps(sums / np.maximum(share, 1e-3)[..., None], share > 0.3), share > 0.3


class Window:
    """The part of one frame around its own hole and its neighbours'. What was under the hole is erased."""

    def __init__(self, frame: Frame, hole: Hole, box: Box, values: ValueRange) -> None:
        self.box, self.hole = box, hole[box].copy()
        self.origin = np.array([box[1].start, box[0].start], np.float32)
        self.unknown = grown(self.hole, BAND)
        """The hole and its band. Their pixels, row by row, are the *points* that propagation works on."""
        self.passing = np.zeros_like(self.hole)
        """Known pixels that show something for a moment only. They are points too, and are not borrowed."""
        self.parts = _parts(self.unknown, max(frame.shape[:2]))
        pixels = np.array(frame[box])
        pixels[self.hole] = 0
        self.pixels = pixels if pixels.dtype == np.uint8 else values.to_levels(pixels)
        """In levels. The hole holds a smooth guess, so that neither tracking nor sampling sees an edge."""
        for part in self.parts:
            guess = fill_gaps(self.pixels[part].astype(np.float32), ~self.hole[part])
            self.pixels[part] = guess + 0.5 * (self.pixels.dtype == np.uint8)

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        return self.pixels.nbytes + 3 * self.hole.nbytes

    def mark_passing(self, box: Box, cells: Hole, factor: int) -> None:
        """Add to `passing` a mask that was found in a `reduced` box."""
        if cells.any():
            inner = within(box, self.box)
            self.passing[inner] |= from_cells(cells, factor, self.hole[inner].shape) & ~self.hole[inner]
            self.unknown |= self.passing

    def points(self) -> NDArray[np.complex64]:
        """Return x + iy in the frame of each pixel of the hole and its band."""
        rows, columns = np.divmod(np.flatnonzero(self.unknown), self.unknown.shape[1])
        return (np.column_stack([columns, rows]).astype(np.float32) + self.origin).view(np.complex64)[:, 0]

    def reduced(self, box: Box, factor: int) -> tuple[Pixels, Hole]:
        """Return a box of the frame, downsampled, and its known pixels."""
        inner = within(box, self.box)
        covered = downsample(self.hole[inner].view(np.uint8) * np.uint8(255), factor)
        return downsample(self.pixels[inner], factor).astype(np.float32), covered < 64


def hole_box(hole: Hole) -> list[Box]:
    """Return the box of a hole in a list, which is empty for an empty hole."""
    return [bounds(hole)] if hole.any() else []


def _parts(unknown: Hole, frame_side: int) -> list[Box]:
    """Boxes that hold the groups of holes, so that the space between a logo and a subtitle costs nothing."""
    side, parts = math.ceil(frame_side / _PART_GRID), []
    for cells in ndimage.find_objects(ndimage.label(any_in_cells(unknown, side), np.ones((3, 3)))[0]):
        coarse = [slice(axis.start * side, axis.stop * side) for axis in cells]
        rows, columns = (
            slice(outer.start + axis.start, outer.start + axis.stop)
            for outer, axis in zip(coarse, bounds(unknown[coarse[0], coarse[1]]), strict=True)
        )
        parts.append(clipped(widened((rows, columns), 2 * BAND), unknown.shape))
    return parts
