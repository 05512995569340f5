"""Eigenvectors of a Hermitian quaternion matrix, by Householder reduction to a *real* tridiagonal one.

The complex adjoint has every eigenvalue twice, and LAPACK finds both. Quaternion reflections I − uuᴴ,
with ‖u‖² = 2, find each once.
"""

import math

import numpy as np
from scipy.linalg import eigh_tridiagonal

from inpaint.lowrank.quaternion import real_form
from inpaint.lowrank.solution import Array
from inpaint.runtime.compiling import kernel, subroutine

Quaternion = tuple[float, float, float, float]

BLOCK = 16
"""Reflections that are applied in one matrix product."""
LANES = 8
"""Loops run to a multiple of this, so that no scalar remainder follows the vector instructions."""
NEGLIGIBLE = 1e-15
"""Relative to the largest entry: a smaller column is left alone, as its square could underflow."""


class QuaternionEigen:
    """The eigenvalues of an n×n×4 Hermitian matrix, largest first, and its eigenvectors on demand."""

    def __init__(self, hermitian: Array) -> None:
        size = len(hermitian)
        scale = float(hermitian[..., 0].diagonal().max()) or 1.0
        work = np.zeros((size, 4, -(-size // LANES) * LANES), hermitian.dtype)
        np.divide(hermitian.transpose(0, 2, 1), scale, out=work[..., :size])
        subdiagonal, phases = np.zeros(size, work.dtype), np.zeros((size, 4, 1), work.dtype)
        phases[-1, 0] = 1
        reflections = np.zeros_like(work)
        _tridiagonalise(work, subdiagonal, phases, reflections, np.zeros_like(work[:1]))
        self._phases, self._reflections = phases[..., 0], np.ascontiguousarray(reflections.transpose(0, 2, 1))
        values, vectors = eigh_tridiagonal(work[:, 0].diagonal(), subdiagonal[1:], check_finite=False)
        self.values = values[::-1] * scale
        self._vectors = vectors[:, ::-1]

    def rows(self, count: int) -> Array:
        """Return Vᴴ, count×n×4, for the first `count` eigenvectors V."""
        size = len(self.values)
        rows = np.ascontiguousarray(self._vectors[:, :count].T)[..., None] * self._phases
        flat = rows.reshape(count, 4 * size)
        for start in range(1, size, BLOCK):
            end = min(start + BLOCK, size)
            # A quaternion reflection is four real ones, and a run of them is I − Wᵀ(I + triu(WWᵀ, 1))⁻¹W.
            block = real_form(self._reflections[start:end, :end])
            coupling = np.triu(block @ block.T, 1) + np.eye(len(block), dtype=block.dtype)
            flat[:, : 4 * end] -= flat[:, : 4 * end] @ block.T @ np.linalg.inv(coupling) @ block
        return rows


@subroutine
def _times(a: Quaternion, b: Quaternion) -> Quaternion:
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


@subroutine
def _conj(a: Quaternion) -> Quaternion:
    return a[0], -a[1], -a[2], -a[3]


@subroutine
def _at(matrix: Array, row: int, column: int) -> Quaternion:
    return matrix[row, 0, column], matrix[row, 1, column], matrix[row, 2, column], matrix[row, 3, column]


@subroutine
def _padded(size: int) -> int:
    return -(-size // LANES) * LANES


@subroutine
def _multiply(work: Array, reflector: Array, image: Array, size: int) -> None:
    """Set `image` to uᴴA, for the leading size×size part of A."""
    zero = work.dtype.type(0)
    for row in range(size):
        r = i = j = k = zero
        for column in range(_padded(size)):
            term = _times(_at(reflector, 0, column), _conj(_at(work, row, column)))
            r, i, j, k = r + term[0], i + term[1], j + term[2], k + term[3]
        image[0, 0, row], image[0, 1, row], image[0, 2, row], image[0, 3, row] = r, i, j, k


@subroutine
def _update(work: Array, reflector: Array, image: Array, size: int) -> None:
    """A ← A − uwᴴ − wuᴴ. One loop a part: LLVM will not vectorise a loop that stores to all four."""
    for row in range(size):
        u, w = _conj(_at(reflector, 0, row)), _conj(_at(image, 0, row))
        for column in range(_padded(size)):
            work[row, 0, column] -= (
                _times(u, _at(image, 0, column))[0] + _times(w, _at(reflector, 0, column))[0]
            )
        for column in range(_padded(size)):
            work[row, 1, column] -= (
                _times(u, _at(image, 0, column))[1] + _times(w, _at(reflector, 0, column))[1]
            )
        for column in range(_padded(size)):
            work[row, 2, column] -= (
                _times(u, _at(image, 0, column))[2] + _times(w, _at(reflector, 0, column))[2]
            )
        for column in range(_padded(size)):
            work[row, 3, column] -= (
                _times(u, _at(image, 0, column))[3] + _times(w, _at(reflector, 0, column))[3]
            )


@subroutine
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for part in range(4):
        for column in range(first.shape[2]):
            total += first[0, part, column] * second[0, part, column]
    return total


@kernel
def _tridiagonalise(work: Array, subdiagonal: Array, phases: Array, reflections: Array, image: Array) -> None:
    """Clear each row left of its subdiagonal, from the last row up. Plain loops keep the compiling short.

    Fills in the real subdiagonal, the unit quaternions that made it real, and each uᴴ as a row.
    """
    one = _at(phases, len(work) - 1, 0)
    for last in range(len(work) - 1, 0, -1):
        reflector = reflections[last : last + 1]
        for part in range(4):
            for column in range(last):
                reflector[0, part, column] = work[last, part, column]
        length = math.sqrt(_dot(reflector, reflector))
        r, i, j, k = _at(reflector, 0, last - 1)
        modulus = math.hypot(math.hypot(r, i), math.hypot(j, k))
        unit = (r / modulus, i / modulus, j / modulus, k / modulus) if modulus > NEGLIGIBLE**2 else one
        scale = 1 / math.sqrt(length * (length + modulus)) if length > NEGLIGIBLE else 0.0
        phase = _times(_at(phases, last, 0), unit)
        subdiagonal[last] = -length
        for part in range(4):
            phases[last - 1, part, 0] = phase[part]
            reflector[0, part, last - 1] += unit[part] * length
            for column in range(last):
                reflector[0, part, column] *= scale

        _multiply(work, reflector, image, last)
        half = _dot(image, reflector) / 2
        for part in range(4):
            image[0, part, last] = 0
            for column in range(last):
                image[0, part, column] -= half * reflector[0, part, column]  # w = Au − (uᴴAu / 2) u
        _update(work, reflector, image, last)
