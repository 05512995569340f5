"""A JPEG's grid of blocks: their order in a scan, those that a hole touches, and their new coefficients."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL.JpegImagePlugin import zigzag_index

from inpaint.core.types import Box, Hole
from inpaint.files.formats.jpeg.segments import File

_SIDE = 8  # samples
_LUMA = np.array([0.299, 0.587, 0.114])
_YCBCR = np.stack([_LUMA, (np.eye(3)[2] - _LUMA) / 1.772, (np.eye(3)[0] - _LUMA) / 1.402])
_LEVEL_SHIFT = 128
_MAX_COEFFICIENT = 1023  # coefficient
_BATCH = 2048  # blocks


@dataclass(frozen=True)
class Plane:
    """One channel's grid of 8×8 blocks, with those that pad it to whole MCUs (minimum coded units)."""

    channel: int
    first: int
    """The number of its first block among all the planes'."""
    shape: tuple[int, int]
    unit: tuple[int, int]
    """Its blocks in one MCU, down and across."""
    shrink: tuple[int, int]
    """Pixels for each sample, down and across."""

    @property
    def numbers(self) -> NDArray[np.int32]:
        """The index of each of its blocks among those of all planes."""
        return np.arange(self.first, self.end, dtype=np.int32).reshape(self.shape)

    @property
    def end(self) -> int:
        """The index after its last block."""
        return self.first + math.prod(self.shape)


def planes_of(file: File) -> list[Plane]:
    """Return the block grid of each of the file's channels."""
    units = [(each.down, each.across) for each in file.channels] if len(file.channels) > 1 else [(1, 1)]
    tallest, widest = map(max, zip(*units, strict=True))
    if any(not (down and across) or tallest % down or widest % across for down, across in units):
        raise ValueError("the sampling is no whole ratio")
    rows, columns = math.ceil(file.height / (_SIDE * tallest)), math.ceil(file.width / (_SIDE * widest))
    planes = list[Plane]()
    for channel, (down, across) in enumerate(units):
        shape, shrink = (rows * down, columns * across), (tallest // down, widest // across)
        planes.append(Plane(channel, planes[-1].end if planes else 0, shape, (down, across), shrink))
    return planes


def in_scan_order(planes: Sequence[Plane], file: File) -> NDArray[np.int32]:
    """Return a scan's block indices, one row for each MCU. A single-channel scan has no padding."""
    if len(planes) == 1:
        down, across = (_SIDE * shrink for shrink in planes[0].shrink)
        shown = planes[0].numbers[: math.ceil(file.height / down), : math.ceil(file.width / across)]
        return shown.reshape(-1, 1)
    return np.hstack([
        plane.numbers.reshape(-1, plane.unit[0], plane.shape[1] // plane.unit[1], plane.unit[1])
        .swapaxes(1, 2)
        .reshape(-1, math.prod(plane.unit))
        for plane in planes
    ])  # fmt: skip


def touched(plane: Plane, changed: Hole, box: Box) -> NDArray[np.int32]:
    """Return the blocks that hold a changed pixel. All changed pixels must lie in `box`.

    Encoders pad an MCU by repeating the last row and column, so padding blocks may be among them.
    """
    marks, lines = changed[box], []
    for axis, span in enumerate(box):
        side, at_edge = _SIDE * plane.shrink[axis], span.stop == changed.shape[axis]
        lines.append(np.arange(span.start // side, plane.shape[axis] if at_edge else -(-span.stop // side)))
        starts = (lines[-1] * side).clip(span.start, span.stop - 1) - span.start
        if at_edge:  # the last pixel may stand for several blocks, and still belongs to its own
            marks = np.concatenate([marks, marks.take([-1], axis)], axis)
            starts[lines[-1] * side >= span.stop] += 1
        marks = np.logical_or.reduceat(marks, starts, axis)
    return plane.numbers[np.ix_(*lines)][marks]


def redraw(
    values: NDArray[np.int16],
    numbers: NDArray[np.int32],
    plane: Plane,
    file: File,
    pixels: NDArray[np.uint8],
    changed: Hole,
) -> None:
    """Change the coefficients of these blocks, in zigzag order, to show the changed pixels.

    Their other samples are taken from the coefficients, not from the pixels, which have been rounded, clipped
    and, for chroma, smoothed.
    """
    steps = np.empty(_SIDE**2, np.float32)
    steps[list(zigzag_index)] = np.maximum(file.steps[plane.channel], 1)
    weights, offset = _colour_weights(file, plane.channel)
    for start in range(0, len(numbers), _BATCH):
        some = slice(start, start + _BATCH)
        places = np.divmod(numbers[some] - plane.first, plane.shape[1])
        rows, columns = (
            np.minimum(_SIDE * shrink * place[:, None] + np.arange(_SIDE * shrink), size - 1)
            for place, shrink, size in zip(places, plane.shrink, changed.shape, strict=True)
        )
        window = rows[:, :, None], columns[:, None, :]
        samples = (-1, _SIDE, plane.shrink[0], _SIDE, plane.shrink[1])
        new = (pixels[window] @ weights + offset).reshape(samples).mean(axis=(2, 4)).reshape(-1, _SIDE**2)
        is_new = changed[window].reshape(samples).any(axis=(2, 4)).reshape(new.shape)
        mixed = np.where(is_new, new, values[some] * steps @ _dct_basis())
        values[some] = np.rint(mixed @ _dct_basis().T / steps).clip(-_MAX_COEFFICIENT, _MAX_COEFFICIENT)


def _colour_weights(file: File, channel: int) -> tuple[NDArray[np.float32], int]:
    """The weights of a pixel's channels in one of the file's, and what is added to centre that on zero."""
    weights = np.zeros(len(file.channels), np.float32)
    if file.space == "YCbCr" and channel < len(_YCBCR):
        weights[: len(_YCBCR)] = _YCBCR[channel]
        return weights, 0 if channel else -_LEVEL_SHIFT
    inverted = len(file.channels) == 4  # as Adobe stores inks
    weights[channel] = -1 if inverted else 1
    return weights, 255 - _LEVEL_SHIFT if inverted else -_LEVEL_SHIFT


@cache
def _dct_basis() -> NDArray[np.float32]:
    """Return the 8×8 DCT basis, with a row of samples for each coefficient in zigzag order."""
    places = np.arange(_SIDE)
    waves = np.cos(np.outer(places, places + 0.5) * np.pi / _SIDE) / 2
    waves[0] /= np.sqrt(2)
    return np.kron(waves, waves)[np.argsort(zigzag_index)].astype(np.float32)
