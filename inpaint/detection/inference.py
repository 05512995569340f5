"""Tiled inference for the damage and text networks, and the resampling that builds their pyramids."""

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import reduce
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from inpaint.core.morphology import any_in_cells, widened
from inpaint.core.types import Box, Floats, Hole, Pixels
from inpaint.detection.normalisation import WHITE
from inpaint.models.sessions import session
from inpaint.runtime.threads import parallel_stream

ReadWindow = Callable[[Box], Pixels]
"""Returns the RGB pixels in a box of the picture."""
Report = Callable[[float], object]
"""A progress callback, which takes the fraction done."""

Logits = NDArray[np.int8]
"""A logit for each pixel, quantised to multiples of `LOGIT_STEP`."""

LOGIT_STEP = 1 / 8
MIN_LOGIT = -127  # the lowest quantised logit; also given to pixels that the network was not run on

_TILE = 576  # pixels; a multiple of `_CELL`, and of twice each downsampling factor
_CELL = 24  # pixels; the grid to which partial tiles are aligned
_MARGIN = 32  # pixels of context around a tile that affect its logits
_STRIDE = 32  # pixels; the networks' total stride, to which inputs are padded


def ignore_progress(done: float) -> None:
    """Discard a progress report."""


def between(report: Report, start: float, stop: float) -> Report:
    """Return a progress callback that maps 0 to 1 onto the range `start` to `stop` of `report`."""
    return lambda done: report(start + (stop - start) * done)


def for_each_tile(
    shape: tuple[int, ...], process: Callable[[Box, Box], None], report: Report, wanted: Hole | None = None
) -> None:
    """Call `process(tile, tile_with_margin)` for every tile of a picture, in parallel threads.

    If a `wanted` mask is given, tiles are cropped to the parts of it that they contain.
    """
    corners = product(range(0, shape[0], _TILE), range(0, shape[1], _TILE))
    tiles = [np.s_[top : top + _TILE, left : left + _TILE] for top, left in corners]
    if wanted is not None:
        tiles = [part for tile in tiles for part in _wanted_boxes(tile, wanted[tile])]
    with closing(parallel_stream(lambda tile: process(tile, widened(tile, _MARGIN)), tiles)) as finished:
        for number, _ in enumerate(finished, 1):
            report(number / len(tiles))


def grey_of(rgb: Pixels) -> Floats:
    """Return the mean of the RGB channels. A matrix product is many times faster than `mean`."""
    return rgb @ np.full(3, 1 / 3, np.float32)


def to_network_input(rgb: Pixels) -> Floats:
    """Convert H×W×3 pixels to 3×H×W planes from 0 to 1.

    A window that is mostly brighter than white, such as an HDR sky, is normalised by its own upper quartile.
    """
    white = max(WHITE, float(np.quantile(rgb[::8, ::8], 0.75)))
    planes = np.divide(rgb.transpose(2, 0, 1), np.float32(white), order="C")
    return planes.clip(0, 1, out=planes)


def run_network(weights: Path, planes: Floats, rotations: int = 1) -> tuple[Floats, Floats]:
    """Run a network, and return its logits and its auxiliary channels, which have half the resolution.

    With `rotations` above 1, the outputs are averaged over that many 90° rotations (test-time augmentation).
    """
    _, height, width = planes.shape
    padding = (0, 0), (0, -height % _STRIDE), (0, -width % _STRIDE)
    whole = (np.pad(planes, padding, "edge") if np.any(padding) else planes)[None]
    network = session(weights, threads=1)  # Tiles run side by side, each on one thread.
    rotated = (np.ascontiguousarray(np.rot90(whole, rotation, (2, 3))) for rotation in range(rotations))
    outputs = [network.run(None, {"picture": each}) for each in rotated]
    logits, auxiliary = (
        reduce(np.add, (np.rot90(view[0], -rotation, (1, 2)) for rotation, view in enumerate(views)))
        / rotations
        for views in zip(*outputs, strict=True)
    )
    return logits[0, :height, :width], auxiliary[:, : (height + 1) // 2, : (width + 1) // 2]


def quantise_logits(logits: Floats) -> Logits:
    """Quantise logits to 8-bit multiples of `LOGIT_STEP`."""
    return np.rint(logits / LOGIT_STEP).clip(MIN_LOGIT, -MIN_LOGIT).astype(np.int8)


def downsampled_shape(shape: tuple[int, ...], factor: int) -> tuple[int, int]:
    """Return the height and width after downsampling by `factor`, rounded up."""
    return -(-shape[0] // factor), -(-shape[1] // factor)


def downsampled_box(box: Box, factor: int) -> Box:
    """Return the smallest box that covers `box` after downsampling by `factor`."""
    rows, columns = (slice(axis.start // factor, -(-axis.stop // factor)) for axis in box)
    return rows, columns


def upsampled_box(box: Box, factor: int) -> Box:
    """Return a box's position after upsampling by `factor`."""
    rows, columns = (slice(axis.start * factor, axis.stop * factor) for axis in box)
    return rows, columns


def downsample_mean(values: Floats, factor: int) -> Floats:
    """Downsample by averaging blocks of `factor`×`factor` pixels, with edge padding."""
    padding = [(0, -side % factor) for side in values.shape[:2]] + [(0, 0)] * (values.ndim - 2)
    whole = np.pad(values, padding, "edge") if np.any(padding) else values
    rows = reduce(np.add, (whole[start::factor] for start in range(factor)))
    return reduce(np.add, (rows[:, start::factor] for start in range(factor))) / np.float32(factor**2)


def upsample_bilinear(plane: NDArray[np.number], factor: int) -> Floats:
    """Upsample one plane by `factor`, with bilinear interpolation."""
    size = plane.shape[1] * factor, plane.shape[0] * factor
    return np.asarray(Image.fromarray(plane.astype(np.float32)).resize(size, Image.Resampling.BILINEAR))


def _wanted_boxes(tile: Box, wanted: Hole) -> Iterator[Box]:
    """Yield a box for each connected component of `wanted`, or one box for all if that has fewer pixels."""
    wanted = any_in_cells(wanted, _CELL)
    apart, together = (
        ndimage.find_objects(each) for each in (ndimage.label(wanted, np.ones((3, 3)))[0], wanted * 1)
    )

    def cost(boxes: list[Box]) -> int:
        return sum(
            int(np.prod([(axis.stop - axis.start) * _CELL + 2 * _MARGIN for axis in box])) for box in boxes
        )

    for box in min(apart, together, key=cost):
        rows, columns = (
            slice(whole.start + axis.start * _CELL, whole.start + axis.stop * _CELL)
            for whole, axis in zip(tile, box, strict=True)
        )
        yield rows, columns
