"""Linear measurements y = A(X) of a matrix: a choice of its entries, or any operator."""

import math
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from inpaint.lowrank.checks import check_shape, check_whole
from inpaint.lowrank.holdout import SHARE, hold_out
from inpaint.lowrank.partial import Operator
from inpaint.lowrank.solution import Array, Known, norm
from inpaint.runtime.compiling import kernel

DENSE_SHARE = 0.25
"""With this share of the entries known, full products by BLAS are faster than sparse ones."""


def partial_dct_operator(shape: tuple[int, int], count: int, seed: int = 0) -> LinearOperator:
    """`count` random DCT coefficients of the flattened matrix with random signs: (30) of the TARM paper."""
    size = math.prod(check_shape(shape))
    random = np.random.default_rng(check_whole("seed", seed, 0))
    signs = random.choice((-1.0, 1.0), size)
    chosen = np.sort(random.choice(size, check_whole("count", count, 1, size), replace=False))

    def forward(entries: Array) -> Array:
        return fft.dct(signs * entries.ravel(), norm="ortho", overwrite_x=True)[chosen]

    def backward(measured: Array) -> Array:
        coefficients = np.zeros(size)
        coefficients[chosen] = measured.ravel()
        return signs * fft.idct(coefficients, norm="ortho", overwrite_x=True)

    return LinearOperator((count, size), forward, backward, dtype=float)


def gaussian_operator(shape: tuple[int, int], count: int, seed: int = 0) -> LinearOperator:
    """`count` Gaussian combinations of all mn entries, with variance 1/mn. It is stored in full."""
    size = math.prod(check_shape(shape))
    random = np.random.default_rng(check_whole("seed", seed, 0))
    return aslinearoperator(random.normal(0, size**-0.5, (check_whole("count", count, 1), size)))


class Measurements(Protocol):
    """What TARM asks of A."""

    shape: tuple[int, int]
    gain: float
    """The share of a random matrix's energy that is measured: the paper's m/n, for rows of unit length."""

    def measure(self, left: Array, right: Array) -> Array:
        """A(left @ right.T)"""

    def spread(self, measured: Array) -> Operator:
        """Aᵀ(measured), as a dense or sparse matrix."""

    def remeasure(self, measured: Array) -> Array:
        """A(Aᵀ(measured))"""

    def split(self) -> tuple["Measurements", "Measurements", Known]:
        """The measurements to fit, those to hold out, and which of all are the latter."""


class Entries:
    """The known entries, row by row. If they are few, nothing of the matrix's full size is formed."""

    def __init__(self, known: Known) -> None:
        self.shape = known.shape[0], known.shape[1]
        self._known = known
        self.gain = int(np.count_nonzero(known)) / known.size
        self._dense = self.gain >= DENSE_SHARE
        if self._dense:
            self._places = np.flatnonzero(known)
        else:
            self._pattern = sparse.csr_array(known)

    def measure(self, left: Array, right: Array) -> Array:
        if self._dense:
            return (left @ right.T).take(self._places)
        left, right = np.ascontiguousarray(left), np.ascontiguousarray(right)
        return _sample(left, right, self._pattern.indptr, self._pattern.indices)

    def spread(self, measured: Array) -> Operator:
        if self._dense:
            matrix = np.zeros(self.shape)
            matrix.ravel()[self._places] = measured
            return matrix
        return sparse.csr_array((measured, self._pattern.indices, self._pattern.indptr), self.shape)

    def remeasure(self, measured: Array) -> Array:
        return measured

    def split(self) -> tuple[Measurements, Measurements, Known]:
        held = hold_out(self._known)
        return Entries(self._known & ~held), Entries(held), held[self._known]


class General:
    """The `chosen` rows of an operator on the matrix flattened row by row."""

    def __init__(self, operator: LinearOperator, shape: tuple[int, int], chosen: Known) -> None:
        self.shape, self._operator, self._chosen = shape, operator, chosen
        probe = np.random.default_rng(0).choice((-1.0, 1.0), int(chosen.sum()))
        self.gain = norm(self.spread(probe)) ** 2 / math.prod(shape)

    def measure(self, left: Array, right: Array) -> Array:
        return self._operator.matvec((left @ right.T).ravel())[self._chosen]

    def spread(self, measured: Array) -> Operator:
        padded = np.zeros(len(self._chosen))
        padded[self._chosen] = measured
        return self._operator.rmatvec(padded).reshape(self.shape)

    def remeasure(self, measured: Array) -> Array:
        return self._operator.matvec(self.spread(measured).ravel())[self._chosen]

    def split(self) -> tuple[Measurements, Measurements, Known]:
        held = np.random.default_rng(0).permutation(len(self._chosen)) < int(SHARE * len(self._chosen))
        return General(self._operator, self.shape, ~held), General(self._operator, self.shape, held), held


@kernel
def _sample(left: Array, right: Array, starts: NDArray[np.integer], columns: NDArray[np.integer]) -> Array:
    entries = np.empty(len(columns))
    for row in range(len(left)):
        for entry in range(starts[row], starts[row + 1]):
            column, total = columns[entry], 0.0
            for term in range(left.shape[1]):
                total += left[row, term] * right[column, term]
            entries[entry] = total
    return entries
