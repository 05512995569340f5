"""Low-rank Toeplitz completion: ALM, and its smoothing and semi-smoothing forms SALM and SSALM."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inpaint.lowrank import checks, diagonals
from inpaint.lowrank.alm import inexact_alm
from inpaint.lowrank.partial_svd import Factors, PartialSvd
from inpaint.lowrank.solution import Array, Callback, Iterate, Known, Solution

SMOOTHINGS = {"midpoint": diagonals.midpoints, "mean": diagonals.means}


def complete_toeplitz(
    values: ArrayLike,
    known: ArrayLike,
    smooth_every: int | None = 3,
    *,
    smoothing: str = "midpoint",
    growth: float | None = None,
    patience: float = 0.5,
    tolerance: float = 1e-9,
    max_iterations: int = 1000,
    callback: Callback | None = None,
) -> Solution:
    """Complete a low-rank Toeplitz matrix from some of its diagonals, by minimising the nuclear norm.

    Parameters
    ----------
    values, known : m×n
        A diagonal with any known entry is known, as the mean of those entries.
    smooth_every : int or None
        The paper's ℓ: the iterate is made Toeplitz at every ℓ-th step (SSALM). None or 0 never does (ALM).
        1 (SALM) keeps every array Toeplitz, so it alone works on the diagonals, by FFT, in O(m + n) memory.
    smoothing : "midpoint" or "mean"
        What replaces a diagonal. The paper uses the midpoint of its range, but its theorems need the mean.
    growth : float, optional
        The paper's ρ, by default 1.1 + 0.6 × the known share of the diagonals. The paper has about 1.22.
    patience : float
        μ waits while this times the movement of the unknown entries exceeds the misfit of the known ones.
        It stands for the paper's test on ε₂, which depends on the scale of the data. 1 is safer and slower.
    tolerance, max_iterations, callback
        As in `complete_tnnr`.

    References
    ----------
    Wen, Li and Duan, "A semi-smoothing augmented Lagrange multiplier algorithm for low-rank Toeplitz matrix
    completion".

    Examples
    --------
    >>> offsets = np.subtract.outer(np.arange(60), np.arange(60))
    >>> known = (np.random.default_rng(0).random(119) < 0.5)[offsets]
    >>> np.allclose(complete_toeplitz(np.cos(offsets), known).estimate, np.cos(offsets), atol=1e-6)
    True
    """
    matrix, flags = checks.check_matrix(values, known)
    period = 0 if smooth_every is None else checks.check_whole("smooth_every", smooth_every, 0)
    checks.check_choice("smoothing", smoothing, SMOOTHINGS)
    observed = checks.observe(*_read_diagonals(matrix, flags))
    if growth is None:
        growth = 1.1 + 0.6 * float(observed.known.mean())
    problem = Problem(
        observed.data,
        observed.known,
        matrix.shape,
        SMOOTHINGS[smoothing],
        checks.check_number("growth", growth, 1, 10, above=True),
        checks.check_number("patience", patience, 0),
    )
    driver = checks.check_driver(tolerance, max_iterations, callback, observed.restore)
    return driver.run(problem.on_diagonals() if period == 1 else problem.on_entries(period))


@dataclass(frozen=True)
class Problem:
    """The known diagonals, and the two ways to hold the state of Algorithms 3.1 to 3.3."""

    data: Array
    known: Known
    shape: tuple[int, ...]
    smooth: Callable[[Factors], Array]
    growth: float
    patience: float

    def on_entries(self, period: int) -> Iterator[Iterate]:
        """Iterate on a full matrix (ALM, SSALM), as unsmoothed steps leave a non-Toeplitz multiplier."""
        svd = PartialSvd(self.shape)

        def shrink(work: Array, threshold: float, iteration: int) -> Array:
            low_rank = svd.shrink(work, threshold)
            if period and iteration % period == 0:
                return diagonals.as_matrix(self.smooth(low_rank), self.shape)
            return low_rank.dense()

        data = diagonals.as_matrix(self.data, self.shape)
        known = diagonals.as_matrix(self.known, self.shape)
        return inexact_alm(
            data, known, data.copy(), shrink, self._spectral_norm(), self.growth, self.patience
        )

    def on_diagonals(self) -> Iterator[Iterate]:
        """Iterate on the diagonals alone (SALM), with products by FFT."""
        svd = PartialSvd(self.shape)

        def shrink(work: Array, threshold: float, iteration: int) -> Array:
            return self.smooth(svd.shrink(diagonals.as_operator(work, self.shape), threshold))

        work, threshold = self.data.copy(), self._spectral_norm()
        for residual, form in inexact_alm(
            self.data, self.known, work, shrink, threshold, self.growth, self.patience
        ):
            yield residual, diagonals.as_matrix(form(), self.shape).view

    def _spectral_norm(self) -> float:
        """‖D‖₂, the paper's first threshold."""
        return float(
            PartialSvd(self.shape).leading(diagonals.as_operator(self.data, self.shape), 1).values[0]
        )


def _read_diagonals(matrix: NDArray[Any], known: Known) -> tuple[Array, Known]:
    """Return the mean of each diagonal's known entries, and which have any. The matrix is never copied."""
    offsets = range(1 - matrix.shape[0], matrix.shape[1])
    values, seen = np.zeros(len(offsets)), np.zeros(len(offsets), bool)
    for index, offset in enumerate(offsets):
        entries = matrix.diagonal(offset)[known.diagonal(offset)]
        if len(entries):
            values[index], seen[index] = np.divide(entries, len(entries), dtype=float).sum(), True
    return values, seen
