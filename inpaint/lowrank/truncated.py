"""Completion by the truncated nuclear norm: TNNR, QTNN and their weighted forms."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inpaint.errors import InputError
from inpaint.lowrank import checks
from inpaint.lowrank.checks import Rank
from inpaint.lowrank.holdout import FIRST_RANK, STANDARD_ERRORS, hold_out, search_rank, validation_score
from inpaint.lowrank.quaternion import check_quaternion, with_real_part
from inpaint.lowrank.solution import Array, Callback, Driver, Iterate, Solution, norm
from inpaint.lowrank.spectrum import PerChannel, exact_spectrum, gram_spectrum
from inpaint.lowrank.truncated_nuclear_norm import Problem, nested_admm, single_loop_admm, weighted_descent

FORMS = ("precise", "fast", "printed")

# (form, weighted) -> the default growth and tolerance. The printed ones are the paper's.
_DEFAULTS = {
    ("precise", False): (1.2, 1e-9),
    ("precise", True): (1.05, 1e-9),
    ("fast", False): (1.25, 1e-3),
    ("fast", True): (1.3, 1e-3),
    ("printed", False): (1.25, 1e-3),
    ("printed", True): (1.2, 1e-4),
}
SIDE_PER_RANK = 75
"""Pixels of the shorter side per unit of starting rank, since a small picture supports a lower rank."""
TRIAL_STEPS = 80
"""The most steps spent on one candidate rank."""
TRIAL_FALL = 1000
"""The least factor by which a trial's threshold falls within those steps."""


class Settings(TypedDict, total=False):
    """The keyword arguments of `complete_tnnr` and `complete_quaternion`."""

    weights: Sequence[float] | None
    form: str
    growth: float | None
    tolerance: float | None
    max_iterations: int
    callback: Callback | None


def complete_tnnr(
    values: ArrayLike, known: ArrayLike, rank: Rank = "auto", **settings: Unpack[Settings]
) -> Solution:
    """Complete a real matrix by minimising the sum of all but its `rank` largest singular values.

    Parameters
    ----------
    values : m×n, or m×n×C for C matrices that share `known` and `rank`
    known : m×n booleans, true where observed. No other entry is read.
    rank : int or "auto"
        The paper's r. Zero gives the plain nuclear norm. "auto" chooses on held-out known entries.
    weights : (θ₁, θ₂), optional
        Use the row-weighted gradient descent (DWTNNR) and not ADMM. The paper has (2, 1.5).
    form : "precise", "fast" or "printed"
        "precise" is one loop in float64 with a true SVD. "fast", for 8-bit data, is that loop in float32 on
        the Gram matrix, with a threshold that falls at every step. "printed" is the paper's loop.
    growth : float, optional
        The paper's ρ, by which the threshold or step is divided. Lower is slower and safer.
    tolerance : float, optional
        Of the relative residual. It is 1e-9 for "precise", and about 1e-3 for the other forms, or less
        for values that vary little beside their mean.
    max_iterations : int, default 1000
    callback : function of a `Step`, optional

    References
    ----------
    Yang, Kou and Miao, "Weighted Truncated Nuclear Norm Regularization for Low-Rank Quaternion Matrix
    Completion", section 3.1.

    Examples
    --------
    >>> random = np.random.default_rng(0)
    >>> matrix = random.normal(size=(40, 2)) @ random.normal(size=(2, 30))
    >>> solution = complete_tnnr(matrix, random.random(matrix.shape) < 0.6)
    >>> solution.rank, np.allclose(solution.estimate, matrix, atol=1e-6)
    (2, True)
    """
    matrix = checks.real_array("values", values)
    if matrix.ndim not in (2, 3):
        raise InputError(f"values must be m×n or m×n×C, not of the shape {matrix.shape}.")
    return _complete(matrix, known, rank, False, **settings)


def complete_quaternion(
    values: ArrayLike, known: ArrayLike, rank: Rank = "auto", **settings: Unpack[Settings]
) -> Solution:
    """Complete a quaternion matrix, m×n×3 (pure) or m×n×4, by its truncated nuclear norm.

    The arguments are those of `complete_tnnr`. Without `weights` this is QTNN; equal weights give WQTNN,
    and the paper's (2, 1.5) give DWQTNN.

    Examples
    --------
    >>> random = np.random.default_rng(0)
    >>> matrix = np.einsum("i,j,c->ijc", random.normal(size=20), random.normal(size=20), [1, 2, 3])
    >>> solution = complete_quaternion(matrix, random.random((20, 20)) < 0.7, rank=1)
    >>> np.allclose(solution.estimate, matrix, atol=1e-6)
    True
    """
    return _complete(check_quaternion("values", values), known, rank, True, **settings)


def _complete(
    values: NDArray[Any],
    known: ArrayLike,
    rank: Rank,
    quaternion: bool,
    *,
    weights: Sequence[float] | None = None,
    form: str = "precise",
    growth: float | None = None,
    tolerance: float | None = None,
    max_iterations: int = 1000,
    callback: Callback | None = None,
) -> Solution:
    checks.check_choice("form", form, FORMS)
    flags = checks.check_known(known, values.shape[:2])[..., None]
    checks.check_coverage(flags[..., 0])
    fixed, thetas = checks.check_rank(rank, values.shape, 0), _check_weights(weights)
    default_growth, default_tolerance = _DEFAULTS[form, thetas is not None]
    growth = checks.check_number("growth", default_growth if growth is None else growth, 1, 10, above=True)
    layers = np.atleast_3d(values)
    observed = checks.observe(layers, flags, np.float32 if form == "fast" else np.float64)

    def restore(estimate: Array) -> Array:
        parts = observed.restore(estimate[..., -layers.shape[2] :].astype(float))
        return np.where(flags, layers, parts).reshape(values.shape)

    if tolerance is None:
        tolerance = default_tolerance * (1 if form == "precise" else _variation_share(observed))
    driver = checks.check_driver(tolerance, max_iterations, callback, restore)
    decompose = gram_spectrum if form == "fast" else exact_spectrum
    # The paper leaves the real part of a pure matrix free. The other forms hold it at zero.
    data = with_real_part(observed.data) if quaternion and form == "printed" else observed.data
    algebra = decompose if quaternion else partial(PerChannel, decompose)
    problem = Problem(data, flags, 0, algebra, growth, cautious=form == "precise")
    chosen = _choose_rank(problem, thetas, form, driver) if fixed is None else fixed
    return driver.run(_loop(replace(problem, rank=chosen), thetas, form, tolerance), chosen)


def _variation_share(observed: checks.Observed) -> float:
    """Return a factor that tightens the relative tolerance for values with a large offset."""
    values = observed.data[observed.known[..., 0]].astype(float)
    return min(1.0, 10 * norm(values - values.mean(axis=0)) / norm(values))


def _loop(
    problem: Problem, weights: tuple[float, float] | None, form: str, tolerance: float
) -> Iterator[Iterate]:
    if weights is not None:
        return weighted_descent(problem, weights, printed=form == "printed")
    if form == "printed":
        return nested_admm(problem, tolerance)
    return single_loop_admm(problem)


def _choose_rank(problem: Problem, weights: tuple[float, float] | None, form: str, driver: Driver) -> int:
    held = hold_out(problem.known[..., 0])[..., None]
    trials = 10
    if form != "precise":
        # A picture's channels rise and fall together, so their mean can stand for them, and costs less.
        grey = problem.data.mean(2, keepdims=True, dtype=np.float32)
        trials = 5 if problem.data.shape[2] > 1 else 2
        problem = replace(problem, data=grey, decompose=partial(PerChannel, gram_spectrum))
    steps = min(driver.max_iterations, TRIAL_STEPS)
    growth = max(problem.growth, TRIAL_FALL ** (1 / TRIAL_STEPS))
    rest = replace(problem, data=problem.data * ~held, known=problem.known & ~held, growth=growth)

    def errors_of(rank: int) -> Array:
        estimate = driver.trial(_loop(replace(rest, rank=rank), weights, "fast", 0), steps)
        return np.square(estimate - problem.data)[held[..., 0]].sum(1)

    side = min(held.shape[:2])
    # Exact data may gain little until its rank is reached, so a penalty would stop the search early.
    if form == "precise":
        return search_rank(validation_score(errors_of, held[..., 0], 0), side // 2, trials)
    if problem.known.sum() < sum(held.shape[:2]):  # Too few to hold even one unpenalised value in place.
        return 0
    first = min(max(side // SIDE_PER_RANK, 1), FIRST_RANK)
    return search_rank(validation_score(errors_of, held[..., 0], STANDARD_ERRORS), side // 2, trials, first)


def _check_weights(weights: Sequence[float] | None) -> tuple[float, float] | None:
    if weights is None:
        return None
    pair = checks.real_array("weights", weights)
    if pair.shape != (2,):
        raise InputError(f"weights must be the pair (θ₁, θ₂), not {weights!r}.")
    first, second = (checks.check_number("A weight", theta, 0, above=True) for theta in pair)
    return first, second
