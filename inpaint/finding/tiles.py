"""Search a picture tile by tile, at its own size and on smaller copies, with a network of our own."""

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import reduce
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from inpaint.core.shapes import any_in_cells, widened
from inpaint.core.words import Box, Floats, Hole, Pixels
from inpaint.finding.tones import WHITE
from inpaint.models.sessions import session
from inpaint.runtime.threads import parallel_stream

Read = Callable[[Box], Pixels]
Report = Callable[[float], object]

Odds = NDArray[np.int8]
"""The logarithm of the odds that each pixel is what is sought, in steps of `STEP`."""

STEP = 1 / 8
UNSEEN = -127  # steps

_TILE = 576  # pixels; a multiple of the cell, and of twice each factor by which copies shrink
_CELL = 24  # pixels
_MARGIN = 32  # pixels of surroundings that bear on a verdict
_STRIDE = 32  # pixels, of the networks' coarsest level


def unheard(done: float) -> None:
    """The `Report` of a search that nobody watches."""


def between(report: Report, start: float, stop: float) -> Report:
    return lambda done: report(start + (stop - start) * done)


def each_tile(
    shape: tuple[int, ...], search: Callable[[Box, Box], None], report: Report, wanted: Hole | None = None
) -> None:
    """`search` is given each tile, and the same with its margin. Tiles shrink to what is `wanted` in them."""
    corners = product(range(0, shape[0], _TILE), range(0, shape[1], _TILE))
    tiles = [np.s_[top : top + _TILE, left : left + _TILE] for top, left in corners]
    if wanted is not None:
        tiles = [part for tile in tiles for part in _parts(tile, wanted[tile])]
    with closing(parallel_stream(lambda tile: search(tile, widened(tile, _MARGIN)), tiles)) as searched:
        for number, _ in enumerate(searched, 1):
            report(number / len(tiles))


def grey_of(rgb: Pixels) -> Floats:
    """The mean of the channels; a product is many times quicker than `mean`."""
    return rgb @ np.full(3, 1 / 3, np.float32)


def exposed(rgb: Pixels) -> Floats:
    """Planes from 0 to 1. A part that is all brighter than white, as an HDR sky, is exposed for itself."""
    white = max(WHITE, float(np.quantile(rgb[::8, ::8], 0.75)))
    planes = np.divide(rgb.transpose(2, 0, 1), np.float32(white), order="C")
    return planes.clip(0, 1, out=planes)


def ask(weights: Path, planes: Floats, turns: int = 1) -> tuple[Floats, Floats]:
    """A network's log-odds, and its broad channels at half the size, as the mean over some quarter turns."""
    _, height, width = planes.shape
    rest = (0, 0), (0, -height % _STRIDE), (0, -width % _STRIDE)
    whole = (np.pad(planes, rest, "edge") if np.any(rest) else planes)[None]
    network = session(weights, threads=1)  # Tiles run side by side, each on one thread.
    turned = (np.ascontiguousarray(np.rot90(whole, turn, (2, 3))) for turn in range(turns))
    answers = [network.run(None, {"picture": each}) for each in turned]
    odds, broad = (
        reduce(np.add, (np.rot90(view[0], -turn, (1, 2)) for turn, view in enumerate(views))) / turns
        for views in zip(*answers, strict=True)
    )
    return odds[0, :height, :width], broad[:, : (height + 1) // 2, : (width + 1) // 2]


def in_steps(odds: Floats) -> Odds:
    return np.rint(odds / STEP).clip(UNSEEN, -UNSEEN).astype(np.int8)


def shrunk_shape(shape: tuple[int, ...], factor: int) -> tuple[int, int]:
    return -(-shape[0] // factor), -(-shape[1] // factor)


def shrunk_box(box: Box, factor: int) -> Box:
    rows, columns = (slice(axis.start // factor, -(-axis.stop // factor)) for axis in box)
    return rows, columns


def enlarged_box(box: Box, factor: int) -> Box:
    rows, columns = (slice(axis.start * factor, axis.stop * factor) for axis in box)
    return rows, columns


def shrunk_copy(values: Floats, factor: int) -> Floats:
    """The mean of each block."""
    rest = [(0, -side % factor) for side in values.shape[:2]] + [(0, 0)] * (values.ndim - 2)
    whole = np.pad(values, rest, "edge") if np.any(rest) else values
    rows = reduce(np.add, (whole[start::factor] for start in range(factor)))
    return reduce(np.add, (rows[:, start::factor] for start in range(factor))) / np.float32(factor**2)


def enlarged_copy(plane: NDArray[np.number], factor: int) -> Floats:
    size = plane.shape[1] * factor, plane.shape[0] * factor
    return np.asarray(Image.fromarray(plane.astype(np.float32)).resize(size, Image.Resampling.BILINEAR))


def _parts(tile: Box, wanted: Hole) -> Iterator[Box]:
    """Boxes around what is wanted; or one, if with their margins they would cost more."""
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
