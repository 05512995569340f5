"""The picture at several scales, with features that tell textures apart after they have blurred away."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.planes import Planes
from inpaint.core.words import Box, Hole
from inpaint.methods.local.blocks import SIDE, touching_patches

Sample = TypeVar("Sample", np.float32, np.bool_)

FEATURES = 2
"""The planes that follow the colours: the mean slope down and across (Newson et al.)."""

_FEATURE_GAIN = 2.0
_FEATURE_WINDOW = 5  # pixels
_TOP_DEPTH = 20  # pixels from the hole's middle to its edge, at the coarsest level
_LEAST_KNOWN = 0.3  # of a coarse pixel, for it to count as known
_LEAST_SOURCES = 32  # patches
_SOURCES_PER_PIXEL = 0.02  # of the hole


@dataclass(frozen=True)
class Level:
    planes: Planes
    known: NDArray[np.float32]
    """The share of each pixel that is known at full resolution."""
    barred: Hole
    """True where any of a pixel may not be copied."""

    @cached_property
    def hole(self) -> Hole:
        return self.known < _LEAST_KNOWN

    @cached_property
    def targets(self) -> Hole:
        """The patches, by their top left pixel, that hold anything unknown."""
        return touching_patches(self.known < 1)

    @cached_property
    def sources(self) -> NDArray[np.intp]:
        """The flat positions of the patches that may be copied."""
        return np.flatnonzero(np.pad(self.allowed, (0, SIDE - 1)))

    @cached_property
    def allowed(self) -> Hole:
        return ~touching_patches(self.barred)

    @cached_property
    def depth(self) -> NDArray[np.int32]:
        return ndimage.distance_transform_cdt(self.hole)

    @property
    def usable(self) -> bool:
        """Whether there is a hole, and enough to copy from."""
        return bool(self.hole.any()) and enough_to_copy(~self.barred, int(np.count_nonzero(self.hole)))

    def halved(self) -> "Level":
        known, barred = block_sums(self.known[None]), block_sums(self.barred[None])[0]
        return Level(block_sums(self.planes * self.known) / known.clip(1e-6), known[0] / 4, barred)


def enough_to_copy(source: Hole, missing: int) -> bool:
    """Whether the source has enough whole patches for a hole of so many pixels."""
    patches = ~touching_patches(~source)
    return bool(np.count_nonzero(patches) >= max(_LEAST_SOURCES, _SOURCES_PER_PIXEL * missing))


def build_pyramid(planes: Planes, hole: Hole, barred: Hole) -> list[Level]:
    """From coarse to fine; empty if the picture has too few whole patches to copy."""
    level = Level(np.concatenate([planes, _features(planes[0], hole)]), (~hole).astype(np.float32), barred)
    levels: list[Level] = []
    while level.usable:
        levels.insert(0, level)
        if level.depth.max() <= _TOP_DEPTH:
            break
        level = level.halved()
    return levels


def _features(luminance: NDArray[np.float32], hole: Hole) -> Planes:
    slopes, valid = np.zeros((2, 2, *hole.shape), np.float32)
    slopes[0, :-1], slopes[1, :, :-1] = np.diff(luminance, axis=0), np.diff(luminance, axis=1)
    valid[0, :-1], valid[1, :, :-1] = ~(hole[1:] | hole[:-1]), ~(hole[:, 1:] | hole[:, :-1])
    sums, share = (
        ndimage.uniform_filter(each, _FEATURE_WINDOW, axes=(1, 2)) for each in (np.abs(slopes) * valid, valid)
    )
    return _FEATURE_GAIN * sums / np.maximum(share, 0.01)


def block_sums(planes: NDArray[Sample]) -> NDArray[Sample]:
    """Sum each 2×2 block; an odd last row or column counts twice."""
    even = np.pad(planes, ((0, 0), (0, planes.shape[1] % 2), (0, planes.shape[2] % 2)), "edge")
    rows = even[:, ::2] + even[:, 1::2]
    return rows[:, :, ::2] + rows[:, :, 1::2]


def enlarged(planes: Planes, zoom: int, box: Box) -> Planes:
    """That box of the planes, once they are `zoom` times as large, by linear interpolation."""
    for axis, span in enumerate(box, 1):
        places = ((np.arange(span.start, span.stop, dtype=np.float32) + 0.5) / zoom - 0.5).clip(0)
        below, shares = places.astype(np.intp), (places % 1)[:, None] if axis == 1 else places % 1
        first, second = (planes.take(below + step, axis, mode="clip") for step in (0, 1))
        planes = first + shares * (second - first)
    return planes
