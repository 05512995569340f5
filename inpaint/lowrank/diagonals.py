"""An m×n Toeplitz matrix as its m + n − 1 diagonals, from the bottom left corner to the top right."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.sparse.linalg import LinearOperator

from inpaint.lowrank.partial_svd import Factors
from inpaint.lowrank.solution import Array
from inpaint.runtime.compiling import kernel

BAND = 128
"""Rows of a low-rank matrix that are formed at a time."""


def as_matrix(diagonals: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """Return the Toeplitz matrix as a read-only view of its diagonals, which takes no memory."""
    return sliding_window_view(diagonals, shape[1])[::-1]


def as_operator(diagonals: Array, shape: tuple[int, ...]) -> LinearOperator:
    """Return the Toeplitz matrix as an operator whose products are FFT correlations with the diagonals."""
    rows, columns = shape
    size = fft.next_fast_len(len(diagonals), real=True)
    spectrum = fft.rfft(diagonals, size)

    def correlate(block: Array) -> Array:
        return fft.irfft(spectrum * fft.rfft(block.T, size).conj(), size).T

    def forward(block: Array) -> Array:
        return correlate(block)[:rows][::-1]

    def backward(block: Array) -> Array:
        return correlate(block[::-1])[:columns]

    return LinearOperator(shape, forward, backward, forward, float, backward)


def means(matrix: Factors) -> Array:
    """Return each diagonal's mean, which gives the nearest Toeplitz matrix, by convolving the factors."""
    rows, columns = len(matrix.left), len(matrix.right)
    count = rows + columns - 1
    size = fft.next_fast_len(count, real=True)
    products = fft.rfft(matrix.scaled[::-1].T, size) * fft.rfft(matrix.right.T, size)
    lengths = np.minimum(np.minimum(np.arange(1, count + 1), np.arange(count, 0, -1)), min(rows, columns))
    return fft.irfft(products.sum(0), size)[:count] / lengths


def midpoints(matrix: Factors) -> Array:
    """Return the midpoint of each diagonal's range: the paper's smoothing operator, (2.1)."""
    upward = np.ascontiguousarray(matrix.scaled[::-1])
    least = np.full(len(upward) + len(matrix.right) - 1, np.finfo(float).max)
    greatest = -least
    for start in range(0, len(upward), BAND):
        _update_extremes(least[start:], greatest[start:], upward[start : start + BAND] @ matrix.right.T)
    return (least + greatest) / 2


@kernel
def _update_extremes(least: Array, greatest: Array, band: Array) -> None:
    for row in range(len(band)):
        low, high = least[row:], greatest[row:]
        for column in range(band.shape[1]):
            low[column] = min(low[column], band[row, column])
            high[column] = max(high[column], band[row, column])
