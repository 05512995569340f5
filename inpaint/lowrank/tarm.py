"""TARM, for completion and for general linear measurements, with SVP and NIHT as special cases."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from inpaint.errors import InputError
from inpaint.lowrank import checks, turbo
from inpaint.lowrank.checks import Rank
from inpaint.lowrank.measurements import Measurements, OperatorMeasurements, SampledEntries
from inpaint.lowrank.partial_svd import Factors, degrees_of_freedom
from inpaint.lowrank.solution import Array, Callback, Driver, Solution, norm

RANK_GROWTH = 1.3
STAGE_STEPS = 40
"""The most steps that the rank search spends on one rank."""
FEW_ITERATIONS = 3
"""With at most this many final iterations, the fit from the rank search does not overfit further."""
PREDICTIVE = 0.8
"""The search stops after two ranks without gain, once its error is under this fraction of the values."""
NEGLIGIBLE_RATIO = 0.5
"""A fit is also tried without its last terms, from where one is under this fraction of the one before."""


def complete_tarm(
    values: ArrayLike,
    known: ArrayLike,
    rank: Rank = "auto",
    *,
    step: str | float = "tangent",
    alpha: str | float = "search",
    tolerance: float = 1e-9,
    max_iterations: int = 1000,
    callback: Callback | None = None,
) -> Solution:
    """Find the matrix of a given rank that best fits the known entries, which may be noisy.

    Parameters
    ----------
    values, known : m×n
    rank : int or "auto"
        "auto" raises the rank for as long as that predicts held-out known entries better, and carries on
        from that fit. Data that is only roughly of low rank does best with ``max_iterations=3`` after it.
    step : "tangent", "left", "right", "fixed" or a number
        The paper's μ: the steepest descent within that subspace of the estimate, or one over the known
        share, or that times the number.
    alpha : "search", "divergence", "asymptotic" or a number
        The paper's three ways to choose α, or α itself. ``alpha=0, step="left"`` is NIHT, and
        ``alpha=0, step=0.5`` is SVP. "divergence" takes a full decomposition at each step.
    tolerance : float
        Of the relative misfit or, as noise keeps that from vanishing, of the relative change of the fit.
    max_iterations, callback
        As in `complete_tnnr`.

    References
    ----------
    Xue, Yuan, Ma and Ma, "TARM: A Turbo-Type Algorithm for Affine Rank Minimization".

    Examples
    --------
    >>> random = np.random.default_rng(0)
    >>> matrix = random.normal(size=(100, 3)) @ random.normal(size=(3, 80))
    >>> solution = complete_tarm(matrix, random.random(matrix.shape) < 0.4)
    >>> solution.rank, np.allclose(solution.estimate, matrix, atol=1e-6)
    (3, True)
    """
    matrix, flags = checks.check_matrix(values, known)
    checks.check_coverage(flags)
    return _solve(
        SampledEntries(flags), matrix[flags], rank, step, alpha, tolerance, max_iterations, callback
    )


def recover_tarm(
    operator: LinearOperator,
    measurements: ArrayLike,
    shape: tuple[int, int],
    rank: Rank = "auto",
    *,
    step: str | float = "fixed",
    alpha: str | float = "divergence",
    tolerance: float = 1e-9,
    max_iterations: int = 1000,
    callback: Callback | None = None,
) -> Solution:
    """Recover a low-rank matrix X of this shape from ``measurements = operator @ X.ravel()``, plus any noise.

    The other arguments are those of `complete_tarm`. The defaults are the paper's for partial orthogonal and
    Gaussian operators; for any other kind use ``step="tangent", alpha="search"``.

    Examples
    --------
    >>> from inpaint.lowrank import partial_dct_operator
    >>> random = np.random.default_rng(0)
    >>> matrix = random.normal(size=(30, 2)) @ random.normal(size=(2, 30))
    >>> operator = partial_dct_operator(matrix.shape, 450)
    >>> solution = recover_tarm(operator, operator @ matrix.ravel(), matrix.shape, rank=2)
    >>> np.allclose(solution.estimate, matrix, atol=1e-6)
    True
    """
    shape, measured = checks.check_shape(shape), checks.real_array("measurements", measurements)
    try:
        linear = aslinearoperator(operator)
    except (TypeError, ValueError):
        raise InputError("operator must be a SciPy LinearOperator or a matrix.") from None
    if measured.ndim != 1 or linear.shape != (len(measured), math.prod(shape)):
        raise InputError(
            f"An operator of the shape {linear.shape} does not take a {shape[0]}×{shape[1]} matrix "
            f"to measurements of the shape {measured.shape}."
        )
    if np.issubdtype(linear.dtype, np.complexfloating):
        raise InputError("operator must be real.")
    try:
        general = OperatorMeasurements(linear, shape, np.ones(len(measured), bool))
    except NotImplementedError:
        raise InputError("operator must define its transpose, rmatvec.") from None
    if not 1e-50 < general.gain < math.inf:
        raise InputError("operator is zero, or holds NaN or an infinite value.")
    return _solve(general, measured, rank, step, alpha, tolerance, max_iterations, callback)


def _solve(
    operator: Measurements,
    measured: Array,
    rank: Rank,
    step: str | float,
    alpha: str | float,
    tolerance: float,
    max_iterations: int,
    callback: Callback | None,
) -> Solution:
    if isinstance(step, str):
        checks.check_choice("step", step, turbo.STEPS)
    else:
        checks.check_number("step", step, 0, 10, above=True)
    if isinstance(alpha, str):
        checks.check_choice("alpha", alpha, turbo.ALPHAS)
    else:
        checks.check_number("alpha", alpha, 0, turbo.MOST_ALPHA)
    fixed = checks.check_rank(rank, operator.shape)
    observed = checks.observe(measured, np.ones(len(measured), bool))
    driver = checks.check_driver(tolerance, max_iterations, callback, observed.restore)
    problem = turbo.Problem(operator, observed.data, step, alpha)
    start = _search_rank(problem, driver) if fixed is None else Factors.zero(operator.shape)
    chosen = fixed or max(len(start.values), 1)
    states = turbo.iterate(problem, chosen, start)
    return driver.run(((min(state.misfit, state.change), state.estimate.dense) for state in states), chosen)


def _search_rank(problem: turbo.Problem, driver: Driver) -> Factors:
    """Fit rising ranks, each from the last fit, and return the fit that predicts held-out values best."""
    rest, test, held = problem.operator.split()
    fitting, held_values = (
        replace(problem, operator=rest, measured=problem.measured[~held]),
        problem.measured[held],
    )

    def freedom(rank: int) -> float:
        """The degrees of freedom of this rank, over the number of values to fit."""
        return degrees_of_freedom(rest.shape, rank) / len(fitting.measured)

    def fit(rank: int, start: Factors) -> turbo.State:
        for state in islice(turbo.iterate(fitting, rank, start), STAGE_STEPS):
            driver.tell(0, state.misfit, state.estimate.dense)
            if state.stalled or state.misfit <= driver.tolerance:
                break
        return state

    def score(estimate: Factors) -> float:
        """Return the held-out error, penalised by degrees of freedom, as the final fit overfits more."""
        error = norm(held_values - test.measure(estimate.scaled, estimate.right))
        return (
            error if driver.max_iterations <= FEW_ITERATIONS else error * (1 + freedom(len(estimate.values)))
        )

    best = estimate = Factors.zero(rest.shape)
    least, rank, worse = math.inf, 1, 0
    while worse < 2 and rank <= min(rest.shape) and freedom(rank) <= 1:
        state = fit(rank, estimate)
        estimate = state.estimate
        # A rank that was stepped over shows as a fit that predicts better without its last terms.
        parts = [estimate.first(count) for count in range(max(len(best.values), 1), rank + 1)]
        scores = list(map(score, parts))
        if min(scores) < least:
            best, least = parts[int(np.argmin(scores))], min(scores)
        worse = worse + 1 if scores[-1] > least and least < PREDICTIVE * norm(held_values) else 0
        if state.misfit <= driver.tolerance:
            break
        rank = math.ceil(RANK_GROWTH * rank)

    # A rank can win only because it has had more steps than the one below. Its spare terms are then small.
    values = best.values
    for count in range(max(len(values) // 2, 1), len(values)):
        small = values[count] < NEGLIGIBLE_RATIO * values[count - 1]
        if small and score(fewer := fit(count, best.first(count)).estimate) <= least:
            return fewer
    return best
