"""Gradient-domain blending, which turns the blurred average of a vote into sharp, seamless texture.

See P. Pérez, M. Gangnet and A. Blake, "Poisson Image Editing".
"""

import numpy as np
from numpy.typing import NDArray

from inpaint.core.conjugate_gradient import CGState, Vectors, cg_step, new_cg_state
from inpaint.core.membrane import Neighbours, neighbour_indices
from inpaint.core.planes import Planes
from inpaint.core.types import Floats, Hole
from inpaint.methods.local.blocks import AREA, SIDE
from inpaint.methods.synthesis.patch_match import MIRRORED, TAPER, UPSIDE_DOWN, NeighbourField
from inpaint.runtime.compiling import kernel, subroutine


def poisson_blend(
    planes: Planes, hole: Hole, field: NeighbourField, weights: Floats, screening: float, steps: int
) -> None:
    """Solve a screened Poisson equation in place, for the gradients of each pixel's best source patch.

    `screening` ties each pixel to its current value.
    """
    missing, owners = neighbour_indices(hole), _owners(field, weights, hole)
    wanted = np.zeros((len(planes), len(missing)), np.float32)
    _add_source_laplacian(planes, missing, field.offsets.reshape(-1, 3), owners, wanted)
    runs = np.r_[0, 1 + np.flatnonzero((np.diff(missing, axis=0) != 1).any(axis=1)), len(missing)]
    state = new_cg_state(wanted, np.ones(len(missing), np.float32))
    change = np.zeros(hole.size, np.float32)
    _solve_poisson(
        planes.reshape(len(planes), -1), missing, runs, np.float32(screening), steps, state, change
    )


def copy_best_sources(planes: Planes, hole: Hole, field: NeighbourField, weights: Floats) -> None:
    """Give each pixel of the hole the exact colour of its best source. Blending would smudge a drawing."""
    offsets = field.offsets.reshape(-1, 3)[_owners(field, weights, hole)[hole.ravel()]]
    rows, columns = (
        (offsets[:, axis] + np.where(offsets[:, 2] & bit, -places, places)).clip(0, hole.shape[axis] - 1)
        for axis, (bit, places) in enumerate(zip((UPSIDE_DOWN, MIRRORED), np.nonzero(hole), strict=True))
    )
    planes[:, hole] = planes[:, rows, columns]


def _owners(field: NeighbourField, weights: Floats, hole: Hole) -> NDArray[np.int32]:
    owners = np.full(hole.size, -1, np.int32)
    _find_owners(field, weights, hole.shape[1], np.zeros(hole.size, np.float32), owners)
    return owners


@kernel
def _find_owners(
    field: NeighbourField, weights: Floats, width: int, best: Floats, owners: NDArray[np.int32]
) -> None:
    """Store, for each flat pixel position, the patch with the greatest weight there."""
    for cell in range(field.active.size):
        i, j = divmod(cell, len(field.columns))
        for pixel in range(AREA * field.active[i, j]):
            down, across = divmod(pixel, SIDE)
            at = (field.rows[i] + down) * width + field.columns[j] + across
            weight = weights[i, j] * TAPER[down, across]
            if weight > best[at]:
                best[at], owners[at] = weight, cell


@kernel
def _solve_poisson(
    values: Vectors,
    missing: Neighbours,
    runs: NDArray[np.intp],
    screening: np.float32,
    steps: int,
    state: CGState,
    change: Floats,
) -> None:
    """Conjugate gradients towards Lx + hold·change = the initial residual.

    Between two of the `runs`, all links go up by one from each pixel to the next, so the loops vectorise.
    That pays only in a solid hole: `membrane` also serves scattered pixels, and goes pixel by pixel.
    """
    for channel in range(len(values)):
        _laplacian(values[channel], missing, runs, np.float32(0), state.image[channel])
        for index in range(len(missing)):
            state.residual[channel, index] -= state.image[channel, index]
    while cg_step(state) and steps:
        steps -= 1
        for channel in range(len(values)):
            _scatter(state.direction[channel], missing, runs, change)
            _laplacian(change, missing, runs, screening, state.image[channel])
    for channel in range(len(values)):
        for index in range(len(missing)):
            values[channel, missing[index, 0]] += state.solution[channel, index]


@subroutine
def _scatter(vector: Floats, missing: Neighbours, runs: NDArray[np.intp], plane: Floats) -> None:
    for run in range(len(runs) - 1):
        given, taken = vector[runs[run] : runs[run + 1]], plane[missing[runs[run], 0] :]
        for index in range(len(given)):
            taken[index] = given[index]


@subroutine
def _laplacian(
    plane: Floats, missing: Neighbours, runs: NDArray[np.intp], screening: np.float32, out: Floats
) -> None:
    for run in range(len(runs) - 1):
        at, found = missing[runs[run]], out[runs[run] : runs[run + 1]]
        here, above, below = plane[at[0] :], plane[at[1] :], plane[at[2] :]
        left, right = plane[at[3] :], plane[at[4] :]
        for index in range(len(found)):
            around = above[index] + below[index] + left[index] + right[index]
            found[index] = (np.float32(4) + screening) * here[index] - around


@kernel
def _add_source_laplacian(
    planes: Planes,
    around: Neighbours,
    offsets: NDArray[np.intp],
    owners: NDArray[np.int32],
    out: Vectors,
) -> None:
    """Between two pixels, the wanted difference is the mean of that in the source of each."""
    channels, height, width = planes.shape
    for index in range(len(around)):
        here = np.intp(around[index, 0])
        for side in range(1, 5):
            there = np.intp(around[index, side])
            for pixel in (here, there):
                owner = owners[pixel] if owners[pixel] >= 0 else owners[here]
                down, across = 1 - 2 * (offsets[owner, 2] & UPSIDE_DOWN), 1 - (offsets[owner, 2] & MIRRORED)
                for end, sign in ((here, 0.5), (there, -0.5)):
                    row = min(max(offsets[owner, 0] + down * (end // width), 0), height - 1)
                    column = min(max(offsets[owner, 1] + across * (end % width), 0), width - 1)
                    for channel in range(channels):
                        out[channel, index] += sign * planes[channel, row, column]
