"""Preconditioned conjugate gradients (CG) inside a Numba kernel, for several channels that share one matrix.

The caller supplies the matrix-vector products. Before each call of `cg_step` but the first, it stores the
matrix times `direction` in `image`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Floats
from inpaint.runtime.compiling import subroutine

Vectors = NDArray[np.float32]
"""C×N: one row a channel, one column a missing pixel."""

_CONVERGED = np.float32(1e-12)
"""A channel whose squared residual is below this is left alone; dividing by it would only add noise."""


class CGState(NamedTuple):
    """The state of a conjugate gradient solve, with one row for each channel."""

    solution: Vectors
    residual: Vectors
    direction: Vectors
    image: Vectors
    sizes: Floats
    """The squared, preconditioned norm of each channel's residual."""
    scales: Floats
    """The Jacobi preconditioner: one over the matrix's diagonal."""


def new_cg_state(residual: Vectors, scales: Floats) -> CGState:
    """Start a solve of Ax = `residual` from x = 0."""
    solution, direction, image = np.zeros((3, *residual.shape), np.float32)
    return CGState(solution, residual, direction, image, np.zeros(len(residual), np.float32), scales)


@subroutine
def cg_step(descent: CGState) -> bool:
    """Take one step and update the search direction. Return False once every channel has converged.

    The first call only initialises the direction.
    """
    solution, residual, direction, image, sizes, scales = descent
    unconverged = False
    for channel in range(len(solution)):
        curvature, size = np.float32(0), np.float32(0)
        for index in range(len(scales)):
            curvature += direction[channel, index] * image[channel, index]
        active = sizes[channel] > _CONVERGED
        step_size = sizes[channel] / curvature if active and curvature > 0 else np.float32(0)
        for index in range(len(scales)):
            solution[channel, index] += step_size * direction[channel, index]
            residual[channel, index] -= step_size * image[channel, index]
            size += residual[channel, index] * residual[channel, index] * scales[index]
        beta = size / sizes[channel] if active else np.float32(0)
        for index in range(len(scales)):
            direction[channel, index] = (
                residual[channel, index] * scales[index] + beta * direction[channel, index]
            )
        sizes[channel] = size
        unconverged |= bool(size > _CONVERGED)
    return unconverged
