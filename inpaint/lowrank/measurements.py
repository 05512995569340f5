"""Linear measurements y = A(X) of a matrix: a choice of its entries, or any operator."""

import math
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from inpaint.lowrank.checks import check_shape, check_whole
from inpaint.lowrank.holdout import HOLDOUT_FRACTION, hold_out
from inpaint.lowrank.partial_svd import Operator
from inpaint.lowrank.solution import Array, Known, norm
from inpaint.runtime.compiling import kernel

DENSE_SHARE = 0.25
"""With this share of the entries known, full products by BLAS are faster than sparse ones."""


def partial_dct_operator(shape: tuple[int, int], count: int, seed: int = 0) -> LinearOperator:
    """Return a partial orthogonal operator: random DCT coefficients of a matrix with random signs.

    This is (30) of Xue et al., "TARM: A Turbo-Type Algorithm for Affine Rank Minimization".

    Parameters
    ----------
    shape : (rows, columns)
        The matrix's shape. The operator acts on ``matrix.ravel()``.
    count : int
        The number of measurements, at most rows × columns.
    seed : int

    Examples
    --------
    >>> (partial_dct_operator((8, 6), 20) @ np.ones(48)).shape
    (20,)
    """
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
    """Return an operator of independent Gaussian entries with variance 1/mn. It is stored in full.

    Parameters
    ----------
    shape : (m, n)
        The matrix's shape. The operator acts on ``matrix.ravel()``.
    count : int
        The number of measurements.
    seed : int

    Examples
    --------
    >>> gaussian_operator((8, 6), 20).shape
    (20, 48)
    """
    size = math.prod(check_shape(shape))
    random = np.random.default_rng(check_whole("seed", seed, 0))
    return aslinearoperator(random.normal(0, size**-0.5, (check_whole("count", count, 1), size)))


class Measurements(Protocol):
    """The operations that TARM needs from a measurement operator A."""

    shape: tuple[int, int]
    gain: float
    """The share of a random matrix's energy that is measured: the paper's m/n, for rows of unit length."""

    def measure(self, left: Array, right: Array) -> Array:
        """Return A(left @ right.T)."""

    def adjoint(self, measured: Array) -> Operator:
        """Return Aᵀ(measured), as a dense or sparse matrix."""

    def remeasure(self, measured: Array) -> Array:
        """Return A(Aᵀ(measured))."""

    def split(self) -> tuple["Measurements", "Measurements", Known]:
        """Return the measurements to fit, those to hold out, and a mask of the latter among all."""


class SampledEntries:
    """Measurements that are the known entries, in row order. If they are few, no full matrix is formed."""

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
        """Return the known entries of left @ right.T."""
        if self._dense:
            return (left @ right.T).take(self._places)
        left, right = np.ascontiguousarray(left), np.ascontiguousarray(right)
        return _sample(left, right, self._pattern.indptr, self._pattern.indices)

    def adjoint(self, measured: Array) -> Operator:
        """Return the matrix with `measured` at the known entries and zeros elsewhere."""
        if self._dense:
            matrix = np.zeros(self.shape)
            matrix.ravel()[self._places] = measured
            return matrix
        return sparse.csr_array((measured, self._pattern.indices, self._pattern.indptr), self.shape)

    def remeasure(self, measured: Array) -> Array:
        """Return `measured`, since AAᵀ is the identity."""
        return measured

    def split(self) -> tuple[Measurements, Measurements, Known]:
        """Hold out known entries in the shape of the unknown ones."""
        held = hold_out(self._known)
        return SampledEntries(self._known & ~held), SampledEntries(held), held[self._known]


class OperatorMeasurements:
    """Measurements by the `chosen` rows of a linear operator on the matrix flattened row by row."""

    def __init__(self, operator: LinearOperator, shape: tuple[int, int], chosen: Known) -> None:
        self.shape, self._operator, self._chosen = shape, operator, chosen
        probe = np.random.default_rng(0).choice((-1.0, 1.0), int(chosen.sum()))
        self.gain = norm(self.adjoint(probe)) ** 2 / math.prod(shape)

    def measure(self, left: Array, right: Array) -> Array:
        """Return A(left @ right.T)."""
        return self._operator.matvec((left @ right.T).ravel())[self._chosen]

    def adjoint(self, measured: Array) -> Operator:
        """Return Aᵀ(measured), as a dense matrix."""
        padded = np.zeros(len(self._chosen))
        padded[self._chosen] = measured
        return self._operator.rmatvec(padded).reshape(self.shape)

    def remeasure(self, measured: Array) -> Array:
        """Return A(Aᵀ(measured))."""
        return self._operator.matvec(self.adjoint(measured).ravel())[self._chosen]

    def split(self) -> tuple[Measurements, Measurements, Known]:
        """Hold out a random subset of the operator's rows."""
        held = np.random.default_rng(0).permutation(len(self._chosen)) < int(
            HOLDOUT_FRACTION * len(self._chosen)
        )
        return (
            OperatorMeasurements(self._operator, self.shape, ~held),
            OperatorMeasurements(self._operator, self.shape, held),
            held,
        )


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
