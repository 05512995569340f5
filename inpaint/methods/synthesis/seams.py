"""Turn the blur of a vote into sharp texture with no seam, in the gradient domain."""

import numpy as np
from numpy.typing import NDArray

from inpaint.methods.contract import Hole
from inpaint.methods.local.blocks import AREA, SIDE
from inpaint.methods.local.conjugate import Vectors, conjugate_gradients
from inpaint.methods.local.membrane import links, put
from inpaint.methods.local.planes import Planes
from inpaint.methods.local.small_matrices import Floats
from inpaint.methods.synthesis.patch_match import MIRRORED, TAPER, UPSIDE_DOWN, Field
from inpaint.runtime.compiling import kernel


def blend(planes: Planes, hole: Hole, field: Field, weights: Floats, hold: float, steps: int) -> None:
    """Give each pixel of the hole the gradients of its best source, while `hold` ties it to its value now."""
    values = planes.reshape(len(planes), -1)
    missing = np.flatnonzero(hole)
    around = links(missing, hole.shape)
    owners = np.full(hole.size, -1, np.int32)
    _find_owners(field, weights, hole.shape[1], np.zeros(hole.size, np.float32), owners)
    wanted = np.zeros((len(planes), len(missing)), np.float32)
    _add_source_laplacian(planes, around, field.moves.reshape(-1, 3), owners, wanted)
    scattered = np.zeros(values.shape, np.float32)

    def product(direction: Vectors) -> Vectors:
        put(scattered, missing, direction)
        return _laplacian(scattered, around) + np.float32(hold) * direction

    values[:, missing] += conjugate_gradients(product, wanted - _laplacian(values, around), steps)


@kernel
def _find_owners(field: Field, weights: Floats, width: int, best: Floats, owners: NDArray[np.int32]) -> None:
    """For each pixel, in a flat list, the patch with the greatest say there."""
    for cell in range(field.active.size):
        i, j = divmod(cell, len(field.columns))
        for pixel in range(AREA * field.active[i, j]):
            down, across = divmod(pixel, SIDE)
            at = (field.rows[i] + down) * width + field.columns[j] + across
            say = weights[i, j] * TAPER[down, across]
            if say > best[at]:
                best[at], owners[at] = say, cell


@kernel
def _add_source_laplacian(
    planes: Planes,
    around: NDArray[np.uint32],
    moves: NDArray[np.intp],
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
                down, across = 1 - 2 * (moves[owner, 2] & UPSIDE_DOWN), 1 - (moves[owner, 2] & MIRRORED)
                for end, sign in ((here, 0.5), (there, -0.5)):
                    row = min(max(moves[owner, 0] + down * (end // width), 0), height - 1)
                    column = min(max(moves[owner, 1] + across * (end % width), 0), width - 1)
                    for channel in range(channels):
                        out[channel, index] += sign * planes[channel, row, column]


@kernel
def _laplacian(values: Vectors, around: NDArray[np.uint32]) -> Vectors:
    out = np.zeros((len(values), len(around)), np.float32)
    for channel in range(len(values)):
        for index in range(len(around)):
            for side in range(1, 5):
                out[channel, index] += (
                    values[channel, around[index, 0]] - values[channel, around[index, side]]
                )
    return out
