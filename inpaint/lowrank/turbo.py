"""The TARM loop: R = X + μAᵀ(y − AX), Z = the best rank-r approximation of R, X = c(Z − αR).

X is neither sparse nor of low rank, but it is always L + Aᵀs, with s a vector of measurements and L a sum of
past Zs whose weights fall as powers of α. It is held so, and never formed. Equations are numbered as in Xue,
Yuan, Ma and Ma, "TARM: A Turbo-Type Algorithm for Affine Rank Minimization".
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.linalg import aslinearoperator

from inpaint.lowrank.measurements import Measurements
from inpaint.lowrank.partial_svd import Factors, Operator, PartialSvd
from inpaint.lowrank.solution import Array, norm
from inpaint.lowrank.spectrum import svd

STEPS = ("fixed", "left", "right", "tangent")
ALPHAS = ("search", "divergence", "asymptotic")
MOST_ALPHA = 0.9
SEARCHED = np.linspace(2.6, 2.9, 7)
"""The values of 2Δ₁ in (22a) that the search for α tries. The authors' program has 2.3 to 2.6."""
MEMORY = 2
"""L is cut to this many times the rank. Successive Zs differ little, so little is lost."""
COMPARABLE = 0.5
"""Singular values within this ratio join the estimate together."""
STALLED = 0.9
"""A step that keeps this fraction of the misfit has stalled."""
DIVERGED = 1e3
"""The relative misfit at which the iteration has diverged."""


@dataclass(frozen=True)
class Problem:
    """The operator A, the measurements y, and the rules for μ and α."""

    operator: Measurements
    measured: Array
    step: str | float
    alpha: str | float


@dataclass(frozen=True)
class State:
    """One TARM iterate Z, with its convergence measures."""

    estimate: Factors
    misfit: float
    """‖y − AZ‖ / ‖y‖"""
    change: float
    """The same for the last change of Z. With noise, it alone falls to zero."""
    stalled: bool


def iterate(problem: Problem, rank: int, start: Factors) -> Iterator[State]:
    """Yield each Z, and stop only if the loop diverges.

    Singular values of one size, as in the paper, are all taken at once. Far smaller ones would fit the
    error of the large ones and never recover, so from a zero start they join when the misfit stalls.
    """
    operator, measured, size = problem.operator, problem.measured, norm(problem.measured)
    partial = PartialSvd(operator.shape, start.right)
    estimate = memory = start
    fitted = remembered = operator.measure(start.scaled, start.right)  # AZ and AL
    carried = remeasured = np.zeros_like(measured)  # s and AAᵀs
    misfit, stalled, active = np.inf, True, len(start.values) and rank
    while True:
        residual = measured - remembered - remeasured
        step = _step(problem, residual, estimate)
        carried, remeasured = carried + step * residual, remeasured + step * operator.remeasure(residual)
        noisy = _sum(memory, operator.adjoint(carried))
        leading, previous = partial.leading(noisy, rank), fitted
        if stalled and active < rank:
            active = int((leading.values >= COMPARABLE * leading.values[active]).sum())
        estimate = leading.first(active)
        fitted = operator.measure(estimate.scaled, estimate.right)
        misfit, last_misfit = norm(measured - fitted) / size, misfit
        stalled = misfit > STALLED * last_misfit
        yield State(estimate, misfit, norm(fitted - previous) / size, stalled)
        if misfit > DIVERGED:
            return

        head = norm(estimate.values) ** 2
        tail = max(
            norm(memory.values) ** 2 + float(carried @ (2 * remembered + remeasured)) - head, 0
        )  # ‖R − Z‖²
        if problem.alpha == "search":
            alpha = _search_alpha(problem, active, fitted, remembered + remeasured, tail / head)
        elif problem.alpha == "divergence":
            alpha = _divergence(memory.dense() + operator.adjoint(carried), active)
        elif problem.alpha == "asymptotic":
            alpha = _asymptotic_alpha(estimate, tail)
        else:
            alpha = float(problem.alpha)
        alpha = min(alpha, MOST_ALPHA)
        scale = _scale(alpha, tail / head)
        memory = _combine(scale, estimate, -scale * alpha, memory, MEMORY * rank) if alpha else estimate
        remembered = operator.measure(memory.scaled, memory.right) if alpha else fitted
        carried, remeasured = -scale * alpha * carried, -scale * alpha * remeasured


def _step(problem: Problem, residual: Array, estimate: Factors) -> float:
    """μ: n/m by (15), or the steepest descent within a subspace of the last estimate by (31) and (32)."""
    operator, left, right = problem.operator, estimate.left, estimate.right
    if not isinstance(problem.step, str):
        return problem.step / operator.gain
    if problem.step == "fixed" or not len(estimate.values):
        return 1 / operator.gain
    gradient = operator.adjoint(residual)
    if problem.step == "left":
        factors = left, gradient.T @ left
    elif problem.step == "right":
        factors = gradient @ right, right
    else:
        across = gradient @ right
        factors = np.hstack([left, across - left @ (left.T @ across)]), np.hstack([gradient.T @ left, right])
    energy = float(np.vdot(factors[0].T @ factors[0], factors[1].T @ factors[1]))
    return energy / norm(operator.measure(*factors)) ** 2


def _scale(alpha: Any, tail: float) -> Any:
    """Return c of (12c), with `tail` for ‖R − Z‖² / ‖Z‖²."""
    return (1 - alpha - alpha * tail) / ((1 - alpha) ** 2 + alpha**2 * tail)


def _search_alpha(problem: Problem, rank: int, fitted: Array, noisy: Array, tail: float) -> float:
    """(35): the α that leaves the measured errors of R and X least correlated.

    After a steepest-descent step they are all but uncorrelated at α = 0, so a free search returns NIHT.
    The authors' program keeps α near the divergence, and so does this.
    """
    short, long = sorted(problem.operator.shape)
    alphas = np.minimum(rank * (long - short - rank + SEARCHED * short) / (short * long), MOST_ALPHA)
    error, scales = noisy - problem.measured, _scale(alphas, tail)
    correlation = scales * (fitted @ error - alphas * (noisy @ error)) - problem.measured @ error
    return float(alphas[np.abs(correlation).argmin()])


def _divergence(noisy: Array, rank: int) -> float:
    """(17d), in the closed form that takes every singular value."""
    squares = np.linalg.eigvalsh(noisy @ noisy.T if len(noisy) < noisy.shape[1] else noisy.T @ noisy)[::-1]
    kept = squares[:rank, None]
    pairs = np.divide(
        kept, kept - squares[rank:], out=np.ones((rank, len(squares) - rank)), where=kept > squares[rank:]
    )
    return float(abs(noisy.shape[0] - noisy.shape[1]) * rank + rank**2 + 2 * pairs.sum()) / noisy.size


def _asymptotic_alpha(estimate: Factors, tail: float) -> float:
    """(22a): the divergence, with each discarded singular value taken at their root mean square."""
    rows, columns, rank = len(estimate.left), len(estimate.right), len(estimate.values)
    discarded = min(rows, columns) - rank
    squares = np.maximum(estimate.values**2, 1e-30)
    pairs = discarded / np.maximum(1 - tail / max(discarded, 1) / squares, 0.1)
    return float(abs(rows - columns) * rank + rank**2 + 2 * pairs.sum()) / (rows * columns)


def _sum(low_rank: Factors, other: Operator) -> Operator:
    return aslinearoperator(low_rank.scaled) @ aslinearoperator(low_rank.right.T) + aslinearoperator(other)


def _combine(weight: float, first: Factors, other_weight: float, second: Factors, rank: int) -> Factors:
    """The best approximation of the weighted sum of two matrices that has this rank."""
    left, left_part = np.linalg.qr(np.hstack([weight * first.scaled, other_weight * second.scaled]))
    right, right_part = np.linalg.qr(np.hstack([first.right, second.right]))
    rotate_left, values, rotate_right = svd(left_part @ right_part.T)
    return Factors(left @ rotate_left[:, :rank], values[:rank], right @ rotate_right[:rank].T)
