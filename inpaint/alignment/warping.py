"""Resample a source picture in the frame of a target."""

import cv2
import numpy as np

from inpaint.alignment.filters import by_channels
from inpaint.alignment.homography import Homography
from inpaint.core.types import Floats, Hole, Pixels

_OUTSIDE = 1e6  # pixels: a position that no source has
_BLOCK = 16_384  # pixels a side; OpenCV's remap takes fewer than 32,767


def sampling_grid(homography: Homography, shape: tuple[int, ...], flow: Floats | None = None) -> Floats:
    """Return, as H×W×2, the source's (x, y) for each pixel of the target: homography(position + flow)."""
    x, y = np.arange(shape[1], dtype=np.float32)[None], np.arange(shape[0], dtype=np.float32)[:, None]
    if flow is not None:
        x, y = x + flow[..., 0], y + flow[..., 1]
    across, down, depth = (row[0] * x + (row[1] * y + row[2]) for row in homography.astype(np.float32))
    depth = np.maximum(depth, np.float32(1e-9))
    return np.dstack([across / depth, down / depth]).clip(-_OUTSIDE, _OUTSIDE)


def warp(source: Pixels, grid: Floats, known: Hole | None = None, sharp: bool = False) -> tuple[Pixels, Hole]:
    """Sample the source at a grid's positions. Return the values, and where the source covers the grid.

    Pixels of the source that are not `known` cover nothing. `sharp` uses Lanczos's kernel instead of a
    linear one, which is slower and does not blur.
    """
    height, width = source.shape[:2]
    x, y = grid[..., 0], grid[..., 1]
    covered = (x >= -0.5) & (x <= width - 0.5) & (y >= -0.5) & (y <= height - 0.5)
    if known is not None and not known.all():
        covered &= _remap(known.astype(np.float32), grid, cv2.INTER_LINEAR) > 0.999
    return _remap(source, grid, cv2.INTER_LANCZOS4 if sharp else cv2.INTER_LINEAR), covered


def _remap(source: Floats, grid: Floats, interpolation: int) -> Floats:
    if max(*source.shape[:2], *grid.shape[:2]) > 2 * _BLOCK - 2:
        return _remap_in_halves(source, grid, interpolation)
    return by_channels(
        lambda group: cv2.remap(group, grid, None, interpolation, borderMode=cv2.BORDER_REPLICATE),
        source,
    )


def _remap_in_halves(source: Floats, grid: Floats, interpolation: int) -> Floats:
    """Split the grid along its longer side, and give each half the part of the source that it samples."""
    axis, halves = int(grid.shape[1] > grid.shape[0]), []
    for half in np.array_split(grid, 2, axis):
        last = np.subtract(source.shape[1::-1], 1)
        left, top = (half.min(axis=(0, 1)) - 4).clip(0, last).astype(int)
        right, bottom = (half.max(axis=(0, 1)) + 5).clip(0, last).astype(int) + 1
        shifted = half - np.array([left, top], np.float32)
        halves.append(_remap(source[top:bottom, left:right], shifted, interpolation))
    return np.concatenate(halves, axis)
