"""Products and inverses of matrices whose sides are small multiples of 8, for use inside kernels."""

from typing import Any

import numba
import numpy as np

from inpaint.core.types import Floats
from inpaint.methods.local.blocks import SIDE, full, load, spread, store, transpose
from inpaint.runtime.compiling import subroutine


@numba.njit(inline="always")
def product(left: Floats, column: int, right: Floats, start: int, stride: int, depth: int) -> Any:
    """Return one block of leftᵀ·right, over `depth` rows `stride` apart, from `column` and `start`."""
    block = full(0)
    for row in range(depth):
        block = block + spread(left, column + row * stride, 1) * load(right, start + row * stride, 0)
    return block


@subroutine
def sandwich(matrices: Floats, which: int, down: Floats, across: Floats, scratch: Floats) -> None:
    """Replace the square matrices[which] by downᵀ·matrices[which]·across."""
    size = len(scratch)
    first = which * size * size
    for row in range(0, size, SIDE):
        for column in range(0, size, SIDE):
            store(
                scratch, row * size + column, size, product(matrices, first + row, down, column, size, size)
            )
    for row in range(0, size, SIDE):
        for column in range(0, size, SIDE):
            store(
                matrices, first + row * size + column, size, product(scratch, row, across, column, size, size)
            )


@subroutine
def gram(samples: Floats, out: Floats) -> None:
    """Set `out` to samplesᵀ·samples."""
    size = len(out)
    for row in range(0, size, SIDE):
        for column in range(0, row + 1, SIDE):
            block = product(samples, row, samples, column, size, len(samples))
            store(out, row * size + column, size, block)
            store(out, column * size + row, size, transpose(block))


@subroutine
def negated_inverse(matrix: Floats, scratch: Floats) -> None:
    """Replace a positive definite matrix by minus its inverse, by sweeping 8 rows at a time.

    `scratch` is 3×8×size.
    """
    size = len(matrix)
    pivot, strip, solved = 0, SIDE * size, 2 * SIDE * size  # The three parts of `scratch`.
    for swept in range(0, size, SIDE):
        # Only the lower triangle is kept up to date.
        for column in range(0, size, SIDE):
            if column <= swept:
                store(scratch, strip + column, size, load(matrix, swept * size + column, size))
            else:
                store(scratch, strip + column, size, transpose(load(matrix, column * size + swept, size)))
        store(scratch, pivot, size, load(scratch, strip + swept, size))
        _sweep_block(scratch)
        for column in range(0, size, SIDE):
            store(
                scratch, solved + column, size, product(scratch, pivot, scratch, strip + column, size, SIDE)
            )
        for row in range(0, size, SIDE):
            for column in range(0, row + 1, SIDE):
                at = row * size + column
                if row == swept and column == swept:
                    store(matrix, at, size, load(scratch, pivot, size))
                elif row == swept:
                    store(matrix, at, size, full(0) - load(scratch, solved + column, size))
                elif column == swept:
                    store(matrix, at, size, full(0) - transpose(load(scratch, solved + row, size)))
                else:
                    update = product(scratch, strip + row, scratch, solved + column, size, SIDE)
                    store(matrix, at, size, load(matrix, at, size) + update)
    for row in range(0, size, SIDE):
        for column in range(0, row, SIDE):
            store(matrix, column * size + row, size, transpose(load(matrix, row * size + column, size)))


@subroutine
def _sweep_block(scratch: Floats) -> None:
    """`negated_inverse` of scratch[0, :, :8], one row at a time."""
    size = scratch.shape[2]
    for swept in range(SIDE):
        scale = np.float32(1) / scratch[0, swept, swept]
        scaled = load(scratch, swept * size, 0) * full(scale)
        column = spread(scratch, swept * size, 1)
        store(scratch, 0, size, load(scratch, 0, size) - column * scaled)
        store(scratch, swept * size, 0, scaled)
        for other in range(SIDE):
            scratch[0, other, swept] = scratch[0, swept, other]
        scratch[0, swept, swept] = -scale
