"""Singular value operations on real (m×n) and quaternion (m×n×3 or m×n×4) matrices, behind one interface."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from inpaint.lowrank import quaternion
from inpaint.lowrank.householder import QuaternionEigen
from inpaint.lowrank.solution import Array, Known


class Spectrum(Protocol):
    """The decomposition X = U diag(values) Vᴴ, largest value first."""

    values: Array

    def rebuild(self, values: Array) -> Array:
        """Return U diag(values) Vᴴ, with X's shape. Trailing zeros cost nothing."""


Decompose = Callable[[Array], Spectrum]


def exact_spectrum(matrix: Array) -> Spectrum:
    """Decompose a matrix by a full SVD."""
    return _MatrixSvd(matrix) if matrix.ndim == 2 else _AdjointSvd(matrix)


def gram_spectrum(matrix: Array) -> Spectrum:
    """Decompose a matrix through its smaller Gram matrix: faster, but inaccurate below √ε × the largest
    value.
    """
    return _MatrixGram(matrix) if matrix.ndim == 2 else _QuaternionGram(matrix)


class PerChannel:
    """The real spectra of the channels of an m×n×C array, side by side: `values` has a row for each."""

    def __init__(self, decompose: Decompose, matrix: Array) -> None:
        self._channels = [decompose(channel) for channel in np.ascontiguousarray(np.moveaxis(matrix, 2, 0))]
        self.values = np.stack([channel.values for channel in self._channels])

    def rebuild(self, values: Array) -> Array:
        """Rebuild each channel from its row of `values`."""
        return np.dstack([channel.rebuild(row) for channel, row in zip(self._channels, values, strict=True)])


def shrink(spectrum: Spectrum, threshold: float, keep: Known | bool = False) -> Array:
    """Return the matrix with its singular values soft-thresholded, except those to `keep`."""
    return spectrum.rebuild(np.where(keep, spectrum.values, np.maximum(spectrum.values - threshold, 0)))


def svd(matrix: NDArray[Any]) -> tuple[NDArray[Any], Array, NDArray[Any]]:
    """Return the thin SVD, falling back on LAPACK's slower driver for the rare matrix where the fast one
    fails.
    """
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        return scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")


class _MatrixSvd:
    def __init__(self, matrix: Array) -> None:
        self._left, self.values, self._right = svd(matrix)

    def rebuild(self, values: Array) -> Array:
        values = np.trim_zeros(values, "b")
        return (self._left[:, : len(values)] * values) @ self._right[: len(values)]


class _AdjointSvd:
    def __init__(self, matrix: Array) -> None:
        self._rows, _, self._parts = matrix.shape
        self._left, doubled, self._right = svd(quaternion.adjoint(matrix))
        self.values = doubled[::2]

    def rebuild(self, values: Array) -> Array:
        values = np.trim_zeros(values, "b")
        count = 2 * len(values)
        top: NDArray[Any] = (self._left[: self._rows, :count] * values.repeat(2)) @ self._right[:count]
        return quaternion.from_adjoint(top)[..., -self._parts :]


class _MatrixGram:
    def __init__(self, matrix: Array) -> None:
        self._wide = matrix.shape[1] > matrix.shape[0]
        self._tall = matrix.conj().T if self._wide else matrix
        # NumPy's eigh has double precision only. SciPy's has its own BLAS, whose threads fight NumPy's.
        eigh = partial(scipy.linalg.eigh, driver="evd") if matrix.real.dtype == np.float32 else np.linalg.eigh
        squares, vectors = eigh(self._tall.conj().T @ self._tall)
        self.values = np.sqrt(np.maximum(squares[::-1], 0))
        self._vectors = np.ascontiguousarray(vectors[:, ::-1])

    def rebuild(self, values: Array) -> Array:
        values = np.trim_zeros(values, "b")
        basis = self._vectors[:, : len(values)]
        scaled = basis * _gains(self.values, values)
        if self._wide:
            return np.linalg.multi_dot([scaled, basis.conj().T, self._tall.conj().T])
        return np.linalg.multi_dot([self._tall, basis, scaled.conj().T])


class _QuaternionGram:
    def __init__(self, matrix: Array) -> None:
        self._wide = matrix.shape[1] > matrix.shape[0]
        self._tall = quaternion.conjugate_transpose(matrix) if self._wide else matrix
        self._eigen = QuaternionEigen(quaternion.gram(self._tall))
        self.values = np.sqrt(np.maximum(self._eigen.values, 0))

    def rebuild(self, values: Array) -> Array:
        values = np.trim_zeros(values, "b")
        rows, _, parts = self._tall.shape
        basis = quaternion.real_form(self._eigen.rows(len(values)), parts)
        scores = self._tall.reshape(rows, -1) @ basis.T * _gains(self.values, values).repeat(4)
        tall = (scores @ basis).reshape(self._tall.shape)
        return quaternion.conjugate_transpose(tall) if self._wide else tall


def _gains(old: Array, new: Array) -> Array:
    """U diag(new) Vᴴ = X V diag(new / old) Vᴴ, so a Gram spectrum never forms U."""
    noise = np.sqrt(np.finfo(old.dtype).eps) * old[0] / 4
    old = old[: len(new)]
    # A value under the noise is too uncertain to be amplified by its reciprocal.
    return new / np.maximum(old, np.clip(np.abs(new), np.finfo(old.dtype).tiny, noise))
