"""Conjugate gradients inside a kernel, for several channels that share one matrix.

The kernel supplies the products. Before each call of `advance` but the first, it puts the matrix times
`direction` into `image`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inpaint.core.words import Floats
from inpaint.runtime.compiling import subroutine

Vectors = NDArray[np.float32]
"""C×N: one row a channel, one column a missing pixel."""

_SETTLED = np.float32(1e-12)
"""A channel whose squared residual is below this is left alone; dividing by it would only add noise."""


class Descent(NamedTuple):
    solution: Vectors
    residual: Vectors
    direction: Vectors
    image: Vectors
    sizes: Floats
    """Of each channel's residual, squared and preconditioned."""
    scales: Floats
    """The Jacobi preconditioner: one over the matrix's diagonal."""


def new_descent(residual: Vectors, scales: Floats) -> Descent:
    """Towards the x for which the matrix times x is `residual`, from zero."""
    solution, direction, image = np.zeros((3, *residual.shape), np.float32)
    return Descent(solution, residual, direction, image, np.zeros(len(residual), np.float32), scales)


@subroutine
def advance(descent: Descent) -> bool:
    """Step along `direction`, and turn it; the first call only finds one. False once all has settled."""
    solution, residual, direction, image, sizes, scales = descent
    moving = False
    for channel in range(len(solution)):
        curvature, size = np.float32(0), np.float32(0)
        for index in range(len(scales)):
            curvature += direction[channel, index] * image[channel, index]
        going = sizes[channel] > _SETTLED
        length = sizes[channel] / curvature if going and curvature > 0 else np.float32(0)
        for index in range(len(scales)):
            solution[channel, index] += length * direction[channel, index]
            residual[channel, index] -= length * image[channel, index]
            size += residual[channel, index] * residual[channel, index] * scales[index]
        kept = size / sizes[channel] if going else np.float32(0)
        for index in range(len(scales)):
            direction[channel, index] = (
                residual[channel, index] * scales[index] + kept * direction[channel, index]
            )
        sizes[channel] = size
        moving |= bool(size > _SETTLED)
    return moving
