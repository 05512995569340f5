"""Warm-started partial SVD, by subspace iteration, of a matrix that changes a little at each step."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from inpaint.lowrank.solution import Array
from inpaint.lowrank.spectrum import svd

Operator = Any
"""An array, a sparse array or a LinearOperator: whatever has `shape`, `T` and `@`."""

OVERSAMPLING = 6
"""Extra vectors beyond those wanted. They speed up convergence and reveal a growing rank."""
ANGLE_TOLERANCE = 0.03
"""The sine of the angle by which a wanted vector may still turn in the last sweep."""
MAX_SWEEPS = 8
GRAM_RANGE = 1e-5
"""A float64 Gram matrix thresholds accurately down to this share of the largest singular value."""
GAP = 2
"""A singular value this many times the next ends the low-rank part of a spectrum."""


@dataclass(frozen=True)
class Factors:
    """A thin SVD, left @ diag(values) @ right.T, with orthonormal columns and decreasing values."""

    left: Array
    values: Array
    right: Array

    @classmethod
    def zero(cls, shape: tuple[int, ...]) -> "Factors":
        """Return the factors of a zero matrix, which have rank 0."""
        return cls(np.zeros((shape[0], 0)), np.zeros(0), np.zeros((shape[1], 0)))

    @property
    def scaled(self) -> Array:
        """The product left @ diag(values)."""
        return self.left * self.values

    def first(self, count: int) -> "Factors":
        """Return the leading `count` singular triplets."""
        return Factors(self.left[:, :count], self.values[:count], self.right[:, :count])

    def dense(self) -> Array:
        """Multiply the factors out to a full matrix."""
        return self.scaled @ self.right.T


def degrees_of_freedom(shape: tuple[int, ...], rank: int) -> int:
    """Return r(m + n − r), the number of parameters of an m×n matrix of rank r."""
    return rank * (sum(shape) - rank)


class PartialSvd:
    """Subspace iteration that starts from the previous call's vectors, so that one sweep is often enough."""

    def __init__(self, shape: tuple[int, ...], start: Array | None = None) -> None:
        self._most = min(shape)
        self._basis = np.zeros((shape[1], 0)) if start is None else start
        self._random = np.random.default_rng(0)
        self._survivors: Array = np.zeros(0)

    def leading(self, matrix: Operator, count: int) -> Factors:
        """Return the best approximation of rank `count`."""
        return self._sweep(matrix, count + OVERSAMPLING, count, 0).first(count)

    def shrink(self, matrix: Operator, threshold: float, most: int | None = None) -> Factors:
        """Soft-threshold the singular values, and return the positive ones, up to `most` of them."""
        most = most or self._most
        expected = len(self._survivors)
        while True:
            width = min(expected, most) + OVERSAMPLING
            if isinstance(matrix, np.ndarray) and 6 * width > self._most:
                found = _decompose_whole(matrix, threshold)
                self._basis = found.right
                break
            found = self._sweep(matrix, width, most, threshold)
            if found.values[-min(OVERSAMPLING // 2, self._most)] <= threshold or width >= min(
                most + OVERSAMPLING, self._most
            ):
                break
            expected = 2 * width
        return self._keep(found, threshold, most)

    def shrink_to_gap(self, matrix: Operator, threshold: float, most: int | None = None) -> Factors:
        """Like `shrink`, but drop the values after the last gap. The rank grows by at most `OVERSAMPLING` a
        call.
        """
        expected = len(self._survivors)
        found = self._sweep(matrix, expected + OVERSAMPLING, max(expected, 1), threshold)
        above, below = found.values[:-1], found.values[1:]
        gaps = np.flatnonzero((above > GAP * below) & (above > threshold))
        return self._keep(found.first(gaps[-1] + 1) if len(gaps) else found, threshold, most)

    def significant(self, share: float) -> int:
        """Count the values left by the last `shrink` that exceed `share` times the largest."""
        return int((self._survivors > share * self._survivors.max(initial=0)).sum())

    def _keep(self, found: Factors, threshold: float, most: int | None) -> Factors:
        self._survivors = found.values[found.values > threshold][:most] - threshold
        return replace(found.first(len(self._survivors)), values=self._survivors)

    def _sweep(self, matrix: Operator, width: int, count: int, threshold: float) -> Factors:
        width = min(width, self._most)
        basis = self._basis[:, :width]
        if basis.shape[1] < width:
            fresh = self._random.standard_normal((len(basis), width - basis.shape[1]))
            basis = np.linalg.qr(np.hstack([basis, fresh]))[0]
        for _ in range(MAX_SWEEPS):
            span = np.linalg.qr(matrix @ basis)[0]
            right, values, rotation = svd(matrix.T @ span)
            wanted = right[:, : min(count, max(1, int((values > threshold).sum())))]
            kept = np.square(basis.T @ wanted).sum(0).min()
            self._basis = basis = right
            if kept >= 1 - ANGLE_TOLERANCE**2:
                break
        return Factors(span @ rotation.T, values, right)


def _decompose_whole(matrix: Array, threshold: float) -> Factors:
    """Decompose a dense matrix. Only the triplets above `threshold` are accurate."""
    if threshold <= GRAM_RANGE * np.linalg.norm(matrix):
        left, values, right = svd(matrix)
        return Factors(left, values, right.T)
    tall = matrix.T if len(matrix) < matrix.shape[1] else matrix
    squares, vectors = np.linalg.eigh(tall.T @ tall)
    values = np.sqrt(squares[squares > threshold**2][::-1])
    short = np.ascontiguousarray(vectors[:, ::-1][:, : len(values)])
    long = tall @ short / values
    return Factors(long, values, short) if tall is matrix else Factors(short, values, long)
