"""The loops that minimise the truncated nuclear norm, the sum of all but the `rank` largest singular values.

They know a matrix only through its spectrum, so each serves real and quaternion matrices alike. Equations
are numbered as in Yang, Kou and Miao, "Weighted Truncated Nuclear Norm Regularization for Low-Rank
Quaternion Matrix Completion".
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from inpaint.lowrank.alm import inexact_alm
from inpaint.lowrank.solution import Array, Iterate, Known, norm
from inpaint.lowrank.spectrum import Decompose, Spectrum, shrink

FIRST_PENALTY = 0.005
"""β₀ of the printed ADMM, for values in 0–255."""
FIRST_WEIGHTED_PENALTY = 0.0015
"""ε₀ of the printed gradient descent, for values in 0–255."""
LARGEST_PENALTY = 1e7
CLEARANCE = 3
"""A cautious loop leaves a singular value unpenalised only above this many times the threshold."""
MOMENTUM = 0.4
"""The share of a gradient step that is repeated in the next."""


@dataclass(frozen=True)
class Problem:
    """A truncated nuclear norm problem. `data` is m×n×parts and zero where not `known`, which may be m×n×1.

    The norm is not convex. A `cautious` loop avoids its false minima, in more steps: it starts from a high
    threshold, and leaves a value unpenalised only once it stands clear of the threshold.
    """

    data: Array
    known: Known
    rank: int
    decompose: Decompose
    growth: float
    cautious: bool

    def mean_filled(self) -> Array:
        """Return the data with each part's mean at the unknown entries."""
        mean = self.data.sum((0, 1), dtype=float) / self.known.sum((0, 1))
        return np.where(self.known, self.data, mean.astype(self.data.dtype))

    def row_weights(self) -> Array:
        """Return each row's weight, 2 minus its observed fraction: (55) without its factor θ."""
        return 2 - self.known.mean((1, 2), keepdims=True, dtype=self.data.dtype)

    def first_threshold(self, spectrum: Spectrum) -> float:
        """Return the initial threshold: σᵣ₊₁, the largest penalised value, or σ₁/2 if cautious."""
        if self.cautious:
            return float(spectrum.values.max()) / 2
        return float(spectrum.values[..., self.rank :].max(initial=0))

    def unpenalised(self, spectrum: Spectrum, threshold: float) -> Known:
        """Return which singular values are not penalised."""
        leading = np.arange(spectrum.values.shape[-1]) < self.rank
        return leading & (spectrum.values > CLEARANCE * threshold) if self.cautious else leading


def single_loop_admm(problem: Problem) -> Iterator[Iterate]:
    """TNNR and QTNN as a single ADMM loop that leaves the first r singular values unshrunk."""
    work = problem.mean_filled()
    first = problem.decompose(work)

    def shrink_tail(matrix: Array, threshold: float, iteration: int) -> Array:
        spectrum = first if iteration == 1 else problem.decompose(matrix)
        return shrink(spectrum, threshold, keep=problem.unpenalised(spectrum, threshold))

    threshold, patience = problem.first_threshold(first), 1.0 if problem.cautious else 0.0
    return inexact_alm(problem.data, problem.known, work, shrink_tail, threshold, problem.growth, patience)


def nested_admm(problem: Problem, tolerance: float) -> Iterator[Iterate]:
    """TNNR and QTNN as printed, except that the multiplier starts from zero and not from the data."""
    data, known, size = problem.data, problem.known, norm(problem.data)
    estimate = data
    while True:
        spectrum = problem.decompose(estimate)
        pull = spectrum.rebuild(_directions(spectrum) * problem.unpenalised(spectrum, 0))  # CᴴD
        start, dual, penalty, change = estimate, np.zeros_like(data), FIRST_PENALTY, np.inf
        low_rank = estimate
        while change > tolerance:
            previous = low_rank
            low_rank = shrink(problem.decompose(estimate - dual / penalty), 1 / penalty)  # (17)
            estimate = np.where(known, data, low_rank + (pull + dual) / penalty)  # (20), (21)
            dual += penalty * (low_rank - estimate)  # (22)
            penalty = min(penalty * problem.growth, LARGEST_PENALTY)  # (23)
            change = norm(low_rank - previous) / size
            yield max(change, norm(estimate - start) / size), estimate.view


def weighted_descent(problem: Problem, weights: tuple[float, float], printed: bool) -> Iterator[Iterate]:
    """DWTNNR and DWQTNN: X −= (W₁UVᴴ − W₂UᵣVᵣᴴ) / ε on the unknown entries, (53) and (54).

    As printed, a step throws every singular value smaller than itself far past zero, and the later steps
    are spent on that noise. The fast form caps each value's step at twice the value, and adds momentum.
    """
    estimate = problem.data if printed else problem.mean_filled()
    spectrum = problem.decompose(estimate)
    rows, size = problem.row_weights(), norm(problem.data)
    reach = weights[0] * float(rows.mean())
    step = 1 / FIRST_WEIGHTED_PENALTY if printed else problem.first_threshold(spectrum) / reach
    free_rows, velocity = rows * ~problem.known, np.zeros_like(estimate)
    while True:
        steps = step * _directions(spectrum)
        if not printed:
            steps = np.minimum(steps, 2 * spectrum.values / reach)
        steps *= np.where(problem.unpenalised(spectrum, step * reach), weights[0] - weights[1], weights[0])
        velocity = (0 if printed else MOMENTUM) * velocity - free_rows * spectrum.rebuild(steps)
        estimate = estimate + velocity
        yield norm(velocity) / size, estimate.view
        step = max(step / problem.growth, 1 / LARGEST_PENALTY) if printed else step / problem.growth
        spectrum = problem.decompose(estimate)


def _directions(spectrum: Spectrum) -> Array:
    """The singular values of UVᴴ: ones, but zeros where a value is zero and its vectors are arbitrary."""
    return (spectrum.values > 1e-14 * spectrum.values[..., :1]).astype(spectrum.values.dtype)
