"""The image pyramid for patch synthesis, with texture features that survive downsampling."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.planes import Planes
from inpaint.core.types import Box, Hole
from inpaint.methods.local.blocks import SIDE, touching_patches

Sample = TypeVar("Sample", np.float32, np.bool_)

FEATURES = 2
"""The planes that follow the colours: the mean slope down and across (Newson et al.)."""

_FEATURE_GAIN = 2.0
_FEATURE_WINDOW = 5  # pixels
_TOP_DEPTH = 20  # pixels from the hole's middle to its edge, at the coarsest level
_MIN_KNOWN = 0.3  # of a coarse pixel, for it to count as known
_MIN_SOURCES = 32  # patches
_SOURCES_PER_PIXEL = 0.02  # of the hole


@dataclass(frozen=True)
class PyramidLevel:
    """One pyramid level: colour and feature planes, with what is known and what may not be copied."""

    planes: Planes
    known: NDArray[np.float32]
    """The share of each pixel that is known at full resolution."""
    excluded: Hole
    """True where any part of a pixel may not be copied."""

    @cached_property
    def hole(self) -> Hole:
        """The pixels that are mostly unknown."""
        return self.known < _MIN_KNOWN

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
        """Whether each patch, by its top left pixel, may be copied."""
        return ~touching_patches(self.excluded)

    @cached_property
    def depth(self) -> NDArray[np.int32]:
        """Each pixel's chessboard distance to the nearest known one."""
        return ndimage.distance_transform_cdt(self.hole)

    @property
    def usable(self) -> bool:
        """Whether there is a hole, and enough to copy from."""
        return bool(self.hole.any()) and enough_to_copy(~self.excluded, int(np.count_nonzero(self.hole)))

    def halved(self) -> "PyramidLevel":
        """Return the next coarser level, averaging known pixels only."""
        known, excluded = block_sums(self.known[None]), block_sums(self.excluded[None])[0]
        return PyramidLevel(block_sums(self.planes * self.known) / known.clip(1e-6), known[0] / 4, excluded)


def enough_to_copy(source: Hole, missing: int) -> bool:
    """Return whether `source` has enough whole patches for a hole of `missing` pixels."""
    patches = ~touching_patches(~source)
    return bool(np.count_nonzero(patches) >= max(_MIN_SOURCES, _SOURCES_PER_PIXEL * missing))


def build_pyramid(planes: Planes, hole: Hole, excluded: Hole) -> list[PyramidLevel]:
    """Return the levels from coarse to fine, or none if there are too few whole patches to copy."""
    level = PyramidLevel(
        np.concatenate([planes, _texture_features(planes[0], hole)]), (~hole).astype(np.float32), excluded
    )
    levels: list[PyramidLevel] = []
    while level.usable:
        levels.insert(0, level)
        if level.depth.max() <= _TOP_DEPTH:
            break
        level = level.halved()
    return levels


def _texture_features(luminance: NDArray[np.float32], hole: Hole) -> Planes:
    gradients, valid = np.zeros((2, 2, *hole.shape), np.float32)
    gradients[0, :-1], gradients[1, :, :-1] = np.diff(luminance, axis=0), np.diff(luminance, axis=1)
    valid[0, :-1], valid[1, :, :-1] = ~(hole[1:] | hole[:-1]), ~(hole[:, 1:] | hole[:, :-1])
    sums, share = (
        ndimage.uniform_filter(each, _FEATURE_WINDOW, axes=(1, 2))
        for each in (np.abs(gradients) * valid, valid)
    )
    return _FEATURE_GAIN * sums / np.maximum(share, 0.01)


def block_sums(planes: NDArray[Sample]) -> NDArray[Sample]:
    """Sum each 2×2 block; an odd last row or column counts twice."""
    even = np.pad(planes, ((0, 0), (0, planes.shape[1] % 2), (0, planes.shape[2] % 2)), "edge")
    rows = even[:, ::2] + even[:, 1::2]
    return rows[:, :, ::2] + rows[:, :, 1::2]


def enlarged(planes: Planes, zoom: int, box: Box) -> Planes:
    """Return a box of the planes after bilinear upsampling by `zoom`."""
    for axis, span in enumerate(box, 1):
        places = ((np.arange(span.start, span.stop, dtype=np.float32) + 0.5) / zoom - 0.5).clip(0)
        below, shares = places.astype(np.intp), (places % 1)[:, None] if axis == 1 else places % 1
        first, second = (planes.take(below + step, axis, mode="clip") for step in (0, 1))
        planes = first + shares * (second - first)
    return planes
