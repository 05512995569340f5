"""Quaternion matrices, held as m×n×4 arrays of the parts (1, i, j, k), or m×n×3 if they are pure."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inpaint.errors import InputError
from inpaint.lowrank.checks import real_array
from inpaint.lowrank.solution import Array

Complex = NDArray[np.complexfloating[Any, Any]]

# Hamilton's table: unit a times unit b is SIGNS[a, b] times unit a ^ b.
SIGNS = np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, -1, -1, 1], [1, 1, -1, -1]], dtype=np.int8)
CONJUGATE = np.array([1, -1, -1, -1], dtype=np.int8)


def check_quaternion(name: str, given: ArrayLike) -> NDArray[Any]:
    """Return the argument as an m×n×3 or m×n×4 real array, or raise `InputError`."""
    matrix = real_array(name, given)
    if matrix.ndim != 3 or matrix.shape[2] not in (3, 4):
        raise InputError(f"{name} must be m×n×3 (pure) or m×n×4, not of the shape {matrix.shape}.")
    return matrix


def with_real_part(matrix: Array) -> Array:
    """Return the matrix with all four parts, adding a zero real part to a pure one."""
    return matrix if matrix.shape[2] == 4 else np.pad(matrix, ((0, 0), (0, 0), (1, 0)))


def conjugate_transpose(matrix: Array) -> Array:
    """Return Xᴴ."""
    return np.ascontiguousarray(matrix.transpose(1, 0, 2)) * CONJUGATE[-matrix.shape[2] :]


def real_form(matrix: Array, parts: int = 4) -> Array:
    """The real R with (X @ matrix).reshape(m, -1) = X.reshape(m, -1) @ R, less the real part if `parts` is 3.

    The real form of the conjugate transpose is R's transpose, so BLAS does all quaternion products.
    """
    rows, columns, _ = matrix.shape
    times_unit = np.zeros((4, 4, 4), matrix.dtype)
    left, right = np.indices((4, 4))
    times_unit[left, right, left ^ right] = SIGNS
    return (matrix[:, None] @ times_unit[..., 4 - parts :]).reshape(4 * rows, parts * columns)


def gram(matrix: Array) -> Array:
    """Return the Gram matrix XᴴX, from one symmetric real product."""
    rows, columns, parts = matrix.shape
    planes = matrix.transpose(0, 2, 1).reshape(rows, -1)
    pairs = (planes.T @ planes).reshape(parts, columns, parts, columns)
    result = np.zeros((4, columns, columns), matrix.dtype)
    for left, right in np.ndindex(parts, parts):
        a, b = left + 4 - parts, right + 4 - parts
        combine = np.add if CONJUGATE[a] * SIGNS[a, b] > 0 else np.subtract
        combine(result[a ^ b], pairs[left, :, right], out=result[a ^ b])
    return result.transpose(1, 2, 0)


def adjoint(matrix: Array) -> Complex:
    """Return the 2m×2n complex adjoint [[A, B], [−B̄, Ā]] of A + Bj. It has each singular value twice."""
    full = with_real_part(matrix)
    first, second = full[..., 0] + 1j * full[..., 1], full[..., 2] + 1j * full[..., 3]
    return np.block([[first, second], [-second.conj(), first.conj()]])


def from_adjoint(top: Complex) -> Array:
    """Return the quaternion matrix whose complex adjoint has the upper half `top`."""
    first, second = np.hsplit(top, 2)
    return np.stack([first.real, first.imag, second.real, second.imag], axis=-1)


def quaternion_product(left: ArrayLike, right: ArrayLike) -> Array:
    """Return the m×n×4 product of an m×k and a k×n quaternion matrix, each of 3 (pure) or 4 parts.

    Examples
    --------
    >>> i, j = [[[1, 0, 0]]], [[[0, 1, 0]]]
    >>> quaternion_product(i, j).tolist()
    [[[0.0, 0.0, 0.0, 1.0]]]
    """
    first = with_real_part(check_quaternion("left", left).astype(float))
    second = with_real_part(check_quaternion("right", right).astype(float))
    if first.shape[1] != len(second):
        raise InputError(f"left has {first.shape[1]} columns, but right has {len(second)} rows.")
    return (first.reshape(len(first), -1) @ real_form(second)).reshape(len(first), -1, 4)


def quaternion_singular_values(matrix: ArrayLike) -> Array:
    """Return the min(m, n) singular values of an m×n×3 (pure) or m×n×4 quaternion matrix, largest first.

    Examples
    --------
    >>> quaternion_singular_values([[[3, 0, 4]]]).round(6).tolist()
    [5.0]
    """
    checked = check_quaternion("matrix", matrix).astype(float)
    if not np.isfinite(checked).all():
        raise InputError("matrix holds NaN or an infinite value.")
    return np.linalg.svd(adjoint(checked), compute_uv=False)[::2]
