"""Robust matrix completion, where some known entries are outliers: robust ALM and its greedy outer loop."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from inpaint.lowrank import checks
from inpaint.lowrank.checks import Rank
from inpaint.lowrank.greedy import greedy_rounds
from inpaint.lowrank.partial_svd import Factors, PartialSvd, degrees_of_freedom
from inpaint.lowrank.solution import Array, Callback, Driver, Iterate, Known, Solution, norm

SPARSITY_GROWTH = 1.15
"""The default λ is multiplied by this at each solve, as fewer errors are left. With a fixed λ, a row that
was fitted badly once loses entry after entry, and the estimate can collapse."""
GAP_SPARSITY = 10
"""The default λ is multiplied by this where the spectrum is cut, since λ need not keep the rank low there."""
MIN_EVIDENCE = 0.05
"""The least `evidence` for preferring a spectrum cut at its gap. Noisy data gives none."""
AGREEMENT = 1e-5
"""Two estimates are the same, and an entry fits, within this share of the estimate's size."""
NOISE_LIMIT = 4
"""An entry within this many standard deviations of the noise is never judged wrong."""
HELD_SHARE, FEWEST_HELD = 0.06, 20
"""The share of the known entries on which the noise is measured, and their least number."""
LARGE_OFFSET = 10
"""A median this many times the values' spread would dominate the low-rank part, so it is subtracted."""
MAD_TO_SIGMA = 1.4826


def complete_robust(
    values: ArrayLike,
    known: ArrayLike,
    rank: Rank = "auto",
    *,
    rounds: int = 10,
    gap: bool | None = None,
    noise: float | None = None,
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
    noise : float, optional
        The standard deviation of the noise on the entries that are not wrong. The paper has none, which is
        0: its threshold then sinks into any noise, and rejects whole rows. By default, where no estimate fits
        exactly, it is measured on held-out entries, which also choose between the two values of `gap`.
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
    matrix, flags = checks.check_matrix(values, known)
    checks.check_coverage(flags)
    if sparsity is not None:
        checks.check_number("sparsity", sparsity, 0, above=True)
    if growth is not None:
        checks.check_number("growth", growth, 1, 10, above=True)
    gaps = (True, False) if gap is None else (checks.check_switch("gap", gap),)
    max_rank, observed = checks.check_rank(rank, matrix.shape), checks.observe(matrix, flags)
    offset = 0.0 if max_rank else _large_offset(observed.data[flags])  # Taking it off may raise the rank.
    driver = checks.check_driver(
        tolerance, max_iterations, callback, lambda part: observed.restore(part + offset)
    )
    problem = _Problem(
        replace(observed, data=(observed.data - offset) * flags),
        offset,
        driver,
        max_rank,
        rounds,
        sparsity,
        growth,
    )
    if noise is not None:
        problem = replace(
            problem, noise=math.ldexp(checks.check_number("noise", noise, 0), -observed.exponent)
        )

    best = last = problem.solve(gaps[0], [])
    if gap is None:
        last = problem.solve(False, best.history)
        best = best if problem.evidence(best) > max(MIN_EVIDENCE, problem.evidence(last)) else last
    if noise is None and rounds > 1 and problem.evidence(best) <= MIN_EVIDENCE:
        sigma, cut = min((problem.held_out_error(each), each) for each in gaps)
        best = last = replace(problem, noise=sigma).solve(cut, last.history)
    found = int(np.linalg.matrix_rank(best.estimate, rtol=AGREEMENT)) if offset else best.rank
    return replace(best, iterations=last.iterations, history=last.history, rank=found)


def _large_offset(values: Array) -> float:
    median = float(np.median(values))
    return median if abs(median) > LARGE_OFFSET * np.median(np.abs(values - median)) > 0 else 0.0


@dataclass(frozen=True)
class _Problem:
    """One robust completion problem. `offset` is already subtracted from `observed`, whose units `noise`
    shares.
    """

    observed: checks.Observed
    offset: float
    driver: Driver
    max_rank: int | None
    rounds: int
    sparsity: float | None
    growth: float | None
    noise: float = 0.0

    def held_out_error(self, gap: bool) -> float:
        """Estimate the noise's standard deviation from the best round's error on held-out entries."""
        data, known = self.observed.data, self.observed.known
        count = int(known.sum())
        size = max(round(HELD_SHARE * count), min(FEWEST_HELD, count // 4))
        if not size:
            return math.inf
        held = np.zeros_like(known)
        held.flat[np.random.default_rng(0).choice(np.flatnonzero(known), size, replace=False)] = True
        errors: list[float] = []
        callback = self.driver.callback
        driver = replace(
            self.driver, callback=callback and (lambda step: callback(replace(step, iteration=0)))
        )
        rest = replace(
            self, observed=replace(self.observed, data=data * ~held, known=known & ~held), driver=driver
        )
        rest.solve(gap, [], lambda estimate: errors.append(float(np.median(np.abs(estimate - data)[held]))))
        return MAD_TO_SIGMA * min(errors)

    def _reduced(self, solution: Solution) -> Array:
        return self.observed.reduce(solution.estimate) - self.offset

    def solve(
        self, gap: bool, history: list[float], on_round: Callable[[Array], object] = lambda estimate: None
    ) -> Solution:
        """Run the greedy loop around robust ALM, continuing `history`. `on_round` gets each estimate."""
        observed, data = self.observed, self.observed.data
        solution = Solution(np.zeros_like(data), 0, False, history)
        used, converged, solves = np.zeros_like(observed.known), False, 0

        def complete(data: Array, trusted: Known) -> Array:
            nonlocal solves, solution, used, converged
            if not np.array_equal(trusted, used):
                svd, before = PartialSvd(data.shape), self._reduced(solution)
                shrink = partial(svd.shrink_to_gap if gap else svd.shrink, most=self.max_rank)
                factor = GAP_SPARSITY if gap else SPARSITY_GROWTH**solves
                sparsity = self.sparsity or factor / math.sqrt(trusted.mean() * max(data.shape))
                growth = self.growth or 1.1 + trusted.mean() / 5
                loop = _robust_alm(data * trusted, trusted, shrink, sparsity, growth)
                solution = self.driver.run(loop, earlier=solution.history)
                solution = replace(solution, rank=svd.significant(AGREEMENT))
                change = norm(self._reduced(solution) - before)
                converged = solves > 0 and change < AGREEMENT * norm(before)
                used, solves = trusted, solves + 1
            return self._reduced(solution)

        floor = max(AGREEMENT * float(np.median(np.abs(data[observed.known]))), NOISE_LIMIT * self.noise)
        for outcome in greedy_rounds(data, observed.known, complete, rounds=self.rounds, floor=floor):
            last = outcome
            on_round(outcome.estimate)
            if converged or (gap and _degrees_of_freedom(solution) >= observed.known.sum()):
                # It found no gap.
                break
        # Once the estimate is final, an error too small for the greedy threshold is an error all the same.
        final = converged or self.rounds == 1
        limit = max(
            AGREEMENT * np.abs(last.estimate).max(), 0 if final else last.threshold, NOISE_LIMIT * self.noise
        )
        return replace(solution, corrupt=observed.known & (np.abs(data - last.estimate) > limit))

    def evidence(self, solution: Solution) -> float:
        """Return the fraction of entries fitted exactly, beyond those that the degrees of freedom explain."""
        data, known = self.observed.data, self.observed.known
        residual = np.abs(self._reduced(solution) - data)[known]
        slack = max(AGREEMENT, 10 * self.driver.tolerance) * np.median(np.abs(data[known]))
        return float((np.count_nonzero(residual < slack) - _degrees_of_freedom(solution)) / len(residual))


def _degrees_of_freedom(solution: Solution) -> int:
    return degrees_of_freedom(solution.estimate.shape, solution.rank or 0)


def _robust_alm(
    data: Array, known: Known, shrink: Callable[[Array, float], Factors], sparsity: float, growth: float
) -> Iterator[Iterate]:
    """The paper's Algorithm ALM, with `threshold` for 1/μ. Errors are free where an entry is unknown."""
    largest = norm(PartialSvd(data.shape).leading(data, 1).values)
    dual = data / max(largest, np.abs(data).sum(1).max() / sparsity)
    errors, threshold, size = np.zeros_like(data), largest / 0.3, norm(data)
    l1_weights = sparsity * known
    while True:
        target = data + threshold * dual
        low_rank = shrink(target - errors, threshold).dense()
        target -= low_rank
        dual = np.clip(target / threshold, -l1_weights, l1_weights)
        errors = target - threshold * dual
        yield norm(data - low_rank - errors) / size, low_rank.view
        threshold = max(threshold / growth, np.finfo(float).eps * largest)
