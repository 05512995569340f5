"""The smoothest surface through the known pixels, found from coarse to fine."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.methods.contract import Hole
from inpaint.methods.local.conjugate import Vectors, conjugate_gradients
from inpaint.methods.local.planes import Planes
from inpaint.methods.shapes import Box
from inpaint.runtime.compiling import kernel


def membrane(planes: Planes, hole: Hole, tension: float = 0.3, steps: int = 12) -> Planes:
    """Fill the hole so as to minimise xᵀ(L² + tension·L)x, with L the grid Laplacian.

    Each level of a pyramid takes `steps` of conjugate gradients from the answer of the level above.
    """
    filled = planes.copy()
    if not hole.any():
        return filled
    missing = np.flatnonzero(hole)
    rows, columns = np.divmod(missing, hole.shape[1])
    # On a grid twice as coarse, tension weighs four times as much against bending.
    coarse = membrane(*_halve(planes, hole), 4 * tension, steps)
    values = filled.reshape(len(filled), -1)
    values[:, missing] = [
        ndimage.map_coordinates(plane, [rows / 2 - 0.25, columns / 2 - 0.25], order=1, mode="nearest")
        for plane in coarse
    ]

    near = np.flatnonzero(ndimage.binary_dilation(hole))
    near_links, missing_links = links(near, hole.shape), links(missing, hole.shape)
    field, curvature = np.zeros_like(values), np.zeros(hole.size, np.float32)

    def force(surface: Vectors) -> Vectors:
        return _force(surface, curvature, near_links, missing_links, np.float32(tension))

    def product(direction: Vectors) -> Vectors:
        put(field, missing, direction)
        return force(field)

    values[:, missing] -= conjugate_gradients(product, force(values), steps)
    return filled


def _halve(planes: Planes, hole: Hole) -> tuple[Planes, Hole]:
    """Average the known pixels of each 2×2 block. A block is missing only if all of it is."""
    counts = block_sums((~hole)[None].astype(np.float32))
    return block_sums(planes * ~hole) / counts.clip(1), counts[0] == 0


def enlarged(planes: Planes, zoom: int, box: Box) -> Planes:
    """That box of the planes, once they are `zoom` times as large, by linear interpolation."""
    for axis, span in enumerate(box, 1):
        places = ((np.arange(span.start, span.stop, dtype=np.float32) + 0.5) / zoom - 0.5).clip(0)
        below, shares = places.astype(np.intp), (places % 1)[:, None] if axis == 1 else places % 1
        first, second = (planes.take(below + step, axis, mode="clip") for step in (0, 1))
        planes = first + shares * (second - first)
    return planes


def block_sums(planes: Planes) -> Planes:
    """Sum each 2×2 block; an odd last row or column counts twice."""
    even = np.pad(planes, ((0, 0), (0, planes.shape[1] % 2), (0, planes.shape[2] % 2)), "edge")
    rows = even[:, ::2] + even[:, 1::2]
    return rows[:, :, ::2] + rows[:, :, 1::2]


@kernel
def put(field: Vectors, places: NDArray[np.intp], values: Vectors) -> None:
    """field[:, places] = values, several times faster."""
    for channel in range(len(values)):
        for index in range(len(places)):
            field[channel, places[index]] = values[channel, index]


def links(places: NDArray[np.intp], shape: tuple[int, ...]) -> NDArray[np.uint32]:
    """Each place and its four neighbours. Past the border a pixel is its own neighbour."""
    height, width = shape
    rows, columns = np.divmod(places, width)
    moves = (0, -width * (rows > 0), width * (rows < height - 1), -1 * (columns > 0), columns < width - 1)
    return np.stack([places + move for move in moves], axis=1).astype(np.uint32)


@kernel
def _force(
    surface: Vectors,
    curvature: NDArray[np.float32],
    near: NDArray[np.uint32],
    missing: NDArray[np.uint32],
    tension: np.float32,
) -> Vectors:
    force = np.empty((len(surface), len(missing)), np.float32)
    four = np.float32(4)
    for channel in range(len(surface)):
        plane = surface[channel]
        for i in range(len(near)):
            around = plane[near[i, 1]] + plane[near[i, 2]] + plane[near[i, 3]] + plane[near[i, 4]]
            curvature[near[i, 0]] = four * plane[near[i, 0]] - around
        for i in range(len(missing)):
            around = curvature[missing[i, 1]] + curvature[missing[i, 2]]
            around += curvature[missing[i, 3]] + curvature[missing[i, 4]]
            force[channel, i] = (four + tension) * curvature[missing[i, 0]] - around
    return force
