"""Smooth interpolation of a hole by a thin plate under tension, solved from coarse to fine."""

import numpy as np
from numpy.typing import NDArray

from inpaint.core.conjugate_gradient import CGState, Vectors, cg_step, new_cg_state
from inpaint.core.morphology import grown
from inpaint.core.planes import Planes
from inpaint.core.types import Floats, Hole
from inpaint.runtime.compiling import kernel

TENSION = 30.0
"""A tension high enough that the surface behaves as a membrane and never overshoots."""

Neighbours = NDArray[np.uint32]
"""N×5: a pixel's flat position, and those of its four neighbours. Past the border it is its own neighbour."""


def membrane(planes: Planes, hole: Hole, tension: float = 0.3, steps: int = 12) -> Planes:
    """Fill the hole so as to minimise xᵀ(L² + tension·L)x, with L the grid Laplacian.

    Each level of a pyramid takes `steps` of conjugate gradients from the next coarser level's solution.
    """
    filled, hole = planes.copy(), hole.copy()
    _fill(filled, hole, tension, steps)
    return filled


def neighbour_indices(mask: Hole) -> Neighbours:
    """Return the flat indices of each masked pixel and of its four neighbours."""
    indices = np.flatnonzero(mask)
    found = np.empty((len(indices), 5), np.uint32)
    _link(indices, mask.shape[0], mask.shape[1], found)
    return found


def _fill(planes: Planes, hole: Hole, tension: float, steps: int) -> None:
    missing = neighbour_indices(hole)
    if not len(missing):
        return
    height, width = ((size + 1) // 2 for size in hole.shape)
    coarse, counts = np.zeros((len(planes), height, width), np.float32), np.zeros((height, width), np.float32)
    _downsample(planes, hole, coarse, counts)
    # On a grid twice as coarse, tension weighs four times as much against bending.
    _fill(coarse, counts == 0, 4 * tension, steps)
    _interpolate(coarse, missing, planes)
    values, near = planes.reshape(len(planes), -1), neighbour_indices(grown(hole, 1))
    residual = np.zeros((len(planes), len(missing)), np.float32)
    state = new_cg_state(residual, np.ones(len(missing), np.float32))
    change, curvature = np.zeros((2, hole.size), np.float32)
    _relax(values, missing, near, np.float32(tension), steps, state, change, curvature)


@kernel
def _link(indices: NDArray[np.intp], height: int, width: int, found: Neighbours) -> None:
    for index, flat in enumerate(indices):
        row, column = divmod(flat, width)
        found[index, 0] = flat
        found[index, 1], found[index, 2] = flat - width * (row > 0), flat + width * (row < height - 1)
        found[index, 3], found[index, 4] = flat - (column > 0), flat + (column < width - 1)


@kernel
def _downsample(planes: Planes, hole: Hole, coarse: Planes, counts: Floats) -> None:
    """Average the known pixels of each 2×2 block. A block is missing only if all of it is."""
    height, width = hole.shape
    for channel in range(len(planes)):
        for row in range(len(counts)):
            top, bottom = 2 * row, min(2 * row + 1, height - 1)
            for column in range(counts.shape[1]):
                left, right = 2 * column, min(2 * column + 1, width - 1)
                summed, count = np.float32(0), np.float32(0)
                for at in ((top, left), (top, right), (bottom, left), (bottom, right)):
                    if not hole[at]:
                        summed += planes[channel, at[0], at[1]]
                        count += np.float32(1)
                coarse[channel, row, column], counts[row, column] = summed / max(count, np.float32(1)), count


@kernel
def _interpolate(coarse: Planes, missing: Neighbours, planes: Planes) -> None:
    channels, height, width = coarse.shape
    for index in range(len(missing)):
        row, column = divmod(np.intp(missing[index, 0]), planes.shape[2])
        top, left = row // 2, column // 2
        next_row = min(max(top + 2 * (row % 2) - 1, 0), height - 1)
        next_column = min(max(left + 2 * (column % 2) - 1, 0), width - 1)
        for channel in range(channels):
            beside = coarse[channel, next_row, left] + coarse[channel, top, next_column]
            summed = 9 * coarse[channel, top, left] + 3 * beside + coarse[channel, next_row, next_column]
            planes[channel, row, column] = summed / 16


@kernel
def _relax(
    values: Vectors,
    missing: Neighbours,
    near: Neighbours,
    tension: np.float32,
    steps: int,
    state: CGState,
    change: Floats,
    curvature: Floats,
) -> None:
    """Run conjugate gradients on the `missing` pixels, in place. `near` holds them and their neighbours."""
    four = np.float32(4)
    for step in range(steps + 1):
        for channel in range(len(values)):
            plane = change if step else values[channel]
            for i in range(len(missing)):
                change[missing[i, 0]] = state.direction[channel, i]
            for i in range(len(near)):
                around = plane[near[i, 1]] + plane[near[i, 2]] + plane[near[i, 3]] + plane[near[i, 4]]
                curvature[near[i, 0]] = four * plane[near[i, 0]] - around
            for i in range(len(missing)):
                around = curvature[missing[i, 1]] + curvature[missing[i, 2]]
                around += curvature[missing[i, 3]] + curvature[missing[i, 4]]
                force = (four + tension) * curvature[missing[i, 0]] - around
                if step:
                    state.image[channel, i] = force
                else:
                    state.residual[channel, i] -= force
        if not cg_step(state):
            break
    for channel in range(len(values)):
        for i in range(len(missing)):
            values[channel, missing[i, 0]] += state.solution[channel, i]
