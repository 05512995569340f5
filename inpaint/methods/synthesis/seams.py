"""Turn the blur of a vote into sharp texture with no seam, in the gradient domain."""

import numpy as np
from numpy.typing import NDArray

from inpaint.methods.contract import Hole
from inpaint.methods.local.blocks import SIDE
from inpaint.methods.local.conjugate import Vectors, conjugate_gradients
from inpaint.methods.local.membrane import links, put
from inpaint.methods.local.planes import Planes
from inpaint.methods.local.small_matrices import Floats
from inpaint.methods.synthesis.patch_match import TAPER, Field
from inpaint.runtime.compiling import kernel


def blend(planes: Planes, hole: Hole, field: Field, weights: Floats, hold: float, steps: int) -> None:
    """Give each pixel of the hole the gradients of its best source, while `hold` ties it to its value now."""
    values = planes.reshape(len(planes), -1)
    missing = np.flatnonzero(hole)
    around = links(missing, hole.shape)
    wanted = _source_laplacian(planes, around, _best_offsets(field, weights, TAPER, *hole.shape))
    scattered = np.zeros(values.shape, np.float32)

    def product(direction: Vectors) -> Vectors:
        put(scattered, missing, direction)
        return _laplacian(scattered, around) + np.float32(hold) * direction

    values[:, missing] += conjugate_gradients(product, wanted - _laplacian(values, around), steps)


@kernel
def _best_offsets(field: Field, weights: Floats, taper: Floats, height: int, width: int) -> NDArray[np.int32]:
    """For each pixel, in a flat list, the offset of the patch with the greatest say there."""
    best, offsets = np.zeros(height * width, np.float32), np.zeros((height * width, 2), np.int32)
    for i, j in np.argwhere(field.active):
        for down in range(SIDE):
            for across in range(SIDE):
                at, say = (
                    (field.rows[i] + down) * width + field.columns[j] + across,
                    weights[i, j] * taper[down, across],
                )
                if say > best[at]:
                    best[at], offsets[at, 0], offsets[at, 1] = (
                        say,
                        field.offsets[i, j, 0],
                        field.offsets[i, j, 1],
                    )
    return offsets


@kernel
def _source_laplacian(planes: Planes, around: NDArray[np.uint32], offsets: NDArray[np.int32]) -> Vectors:
    """Between two pixels, the wanted difference is the mean of that in the source of each."""
    channels, height, width = planes.shape
    out = np.zeros((channels, len(around)), np.float32)
    for index in range(len(around)):
        here = np.intp(around[index, 0])
        for side in range(1, 5):
            there = np.intp(around[index, side])
            for owner in (here, there):
                rise, run = offsets[owner, 0], offsets[owner, 1]
                rows = (
                    min(max(here // width + rise, 0), height - 1),
                    min(max(there // width + rise, 0), height - 1),
                )
                columns = (
                    min(max(here % width + run, 0), width - 1),
                    min(max(there % width + run, 0), width - 1),
                )
                for channel in range(channels):
                    out[channel, index] += (
                        planes[channel, rows[0], columns[0]] - planes[channel, rows[1], columns[1]]
                    ) / 2
    return out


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
