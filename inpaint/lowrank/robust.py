"""Completion when some of the known entries are wrong: robust ALM, and the greedy loop around it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from inpaint.lowrank import checks
from inpaint.lowrank.checks import Rank
from inpaint.lowrank.greedy import greedy_rounds
from inpaint.lowrank.partial import Factors, PartialSvd, degrees_of_freedom
from inpaint.lowrank.solution import Array, Callback, Driver, Iterate, Known, Solution, norm

TRUST_GROWTH = 1.15
"""The default λ is multiplied by this at each solve, as fewer errors are left. With a fixed λ, a row that
was fitted badly once loses entry after entry, and the estimate can collapse."""
GAP_TRUST = 10
"""The default λ is multiplied by this where the spectrum is cut, since λ need not keep the rank low there."""
CONVINCING = 0.05
"""The least evidence on which a cut spectrum is preferred. Noisy data gives none."""
AGREEMENT = 1e-5
"""Two estimates are the same, and an entry fits, within this share of the estimate's size."""


def complete_robust(
    values: ArrayLike,
    known: ArrayLike,
    rank: Rank = "auto",
    *,
    rounds: int = 10,
    gap: bool | None = None,
    sparsity: float | None = None,
    growth: float | None = None,
    tolerance: float = 1e-8,
    max_iterations: int = 300,
    callback: Callback | None = None,
) -> Solution:
    """Split the known entries into a low-rank matrix A and sparse errors E, by minimising ‖A‖∗ + λ‖E‖₁.

    After each solve the entries that fit worst are declared unknown, and it is solved again (SGMCA).
    The solution's `corrupt` marks the entries judged wrong, and its `rank` is that of the estimate.

    Parameters
    ----------
    values, known : m×n
    rank : int or "auto"
        The most that the rank may be. "auto" needs no search here: each solve finds the rank.
    rounds : int
        The most solves. 1 is plain robust ALM.
    gap : bool, optional
        True drops the singular values that follow a gap, as does the program that the paper builds on, and
        corrects far more errors. False is the nuclear norm alone, as printed, which needs no gap. By
        default both run, and True's estimate is kept only if it fits more entries exactly, for its rank.
    sparsity : float, optional
        The paper's λ; lower where errors are many. By default it is 1 / √(known share × longer side),
        times 10 with `gap`, and otherwise rising with each solve.
    growth : float, optional
        The paper's ρ, by default 1.1 + 0.2 × the known share. The paper's 0.5 × freezes small problems.
    tolerance, max_iterations, callback
        As in `complete_tnnr`. The first two are for each solve, and the history runs through all.

    References
    ----------
    Petukhov and Kozlov, "Greedy Approach for Low-Rank Matrix Recovery".

    Examples
    --------
    >>> random = np.random.default_rng(0)
    >>> matrix = random.normal(size=(60, 2)) @ random.normal(size=(2, 60))
    >>> known, wrong = random.random((60, 60)) < 0.8, random.random((60, 60)) < 0.1
    >>> np.array_equal(complete_robust(matrix + 5 * wrong, known).corrupt, wrong & known)
    True
    """
    observed = checks.observe(*checks.check_matrix(values, known))
    if sparsity is not None:
        checks.check_number("sparsity", sparsity, 0, above=True)
    if growth is not None:
        checks.check_number("growth", growth, 1, 10, above=True)
    problem = _Problem(
        observed,
        checks.check_driver(tolerance, max_iterations, callback, observed.restore),
        checks.check_rank(rank, observed.data.shape),
        rounds,
        sparsity,
        growth,
    )
    if gap is not None:
        return problem.solve(checks.check_switch("gap", gap), [])
    cut = problem.solve(True, [])
    whole = problem.solve(False, cut.history)
    if problem.evidence(cut) > max(CONVINCING, problem.evidence(whole)):
        return replace(cut, iterations=whole.iterations, history=whole.history)
    return whole


@dataclass(frozen=True)
class _Problem:
    observed: checks.Observed
    driver: Driver
    most: int | None
    rounds: int
    sparsity: float | None
    growth: float | None

    def solve(self, gap: bool, history: list[float]) -> Solution:
        """The greedy loop around robust ALM, carrying on from that history."""
        observed, data = self.observed, self.observed.data
        solution = Solution(np.zeros_like(data), 0, False, history)
        used, settled, solves = np.zeros_like(observed.known), False, 0

        def complete(data: Array, trusted: Known) -> Array:
            nonlocal solves, solution, used, settled
            if not np.array_equal(trusted, used):
                svd, before = PartialSvd(data.shape), observed.reduce(solution.estimate)
                shrink = partial(svd.shrink_to_gap if gap else svd.shrink, most=self.most)
                trust = GAP_TRUST if gap else TRUST_GROWTH**solves
                sparsity = self.sparsity or trust / math.sqrt(trusted.mean() * max(data.shape))
                growth = self.growth or 1.1 + trusted.mean() / 5
                loop = _robust_alm(data * trusted, trusted, shrink, sparsity, growth)
                solution = self.driver.run(loop, earlier=solution.history)
                solution = replace(solution, rank=svd.significant(AGREEMENT))
                change = norm(observed.reduce(solution.estimate) - before)
                settled = solves > 0 and change < AGREEMENT * norm(before)
                used, solves = trusted, solves + 1
            return observed.reduce(solution.estimate)

        floor = AGREEMENT * float(np.median(np.abs(data[observed.known])))
        for verdict in greedy_rounds(data, observed.known, complete, rounds=self.rounds, floor=floor):
            last = verdict
            if settled or (gap and _freedom(solution) >= observed.known.sum()):  # It found no gap.
                break
        # Once the estimate is final, an error too small for the greedy threshold is an error all the same.
        final = settled or self.rounds == 1
        limit = max(AGREEMENT * np.abs(last.estimate).max(), 0 if final else last.threshold)
        return replace(solution, corrupt=observed.known & (np.abs(data - last.estimate) > limit))

    def evidence(self, solution: Solution) -> float:
        """A wrong estimate can fit as many entries as it has degrees of freedom. This is the share beyond."""
        data, known = self.observed.data, self.observed.known
        residual = np.abs(self.observed.reduce(solution.estimate) - data)[known]
        slack = max(AGREEMENT, 10 * self.driver.tolerance) * np.median(np.abs(data[known]))
        return float((np.count_nonzero(residual < slack) - _freedom(solution)) / len(residual))


def _freedom(solution: Solution) -> int:
    return degrees_of_freedom(solution.estimate.shape, solution.rank or 0)


def _robust_alm(
    data: Array, known: Known, shrink: Callable[[Array, float], Factors], sparsity: float, growth: float
) -> Iterator[Iterate]:
    """The paper's Algorithm ALM, with `threshold` for 1/μ. Errors are free where an entry is unknown."""
    largest = norm(PartialSvd(data.shape).leading(data, 1).values)
    dual = data / max(largest, np.abs(data).sum(1).max() / sparsity)
    errors, threshold, size = np.zeros_like(data), largest / 0.3, norm(data)
    price = sparsity * known
    while True:
        target = data + threshold * dual
        low_rank = shrink(target - errors, threshold).dense()
        target -= low_rank
        dual = np.clip(target / threshold, -price, price)
        errors = target - threshold * dual
        yield norm(data - low_rank - errors) / size, low_rank.view
        threshold = max(threshold / growth, np.finfo(float).eps * largest)
