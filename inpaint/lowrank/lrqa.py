"""LRQA-2: quaternion matrix completion by the Laplace function of the singular values."""

from functools import partial
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from inpaint.errors import InputError
from inpaint.lowrank import checks
from inpaint.lowrank.alm import inexact_alm
from inpaint.lowrank.baseline import Settings, prepare
from inpaint.lowrank.solution import Array, Solution
from inpaint.lowrank.spectrum import PerChannel


def complete_lrqa(
    values: ArrayLike, known: ArrayLike, gamma: float = 0.5, **settings: Unpack[Settings]
) -> Solution:
    """Complete a quaternion matrix by minimising Σ (1 − exp(−σᵢ/γ)), by reweighted thresholding.

    Each step lowers σᵢ in proportion to the function's slope exp(−σᵢ/γ) at the step before.

    Parameters
    ----------
    values : m×n×3 (pure) or m×n×4
        Any other number of channels makes no quaternion, and each is completed as a real matrix.
    known : m×n booleans
    gamma : float
        γ, as a share of the largest singular value of the data about its mean. A large one gives the
        quaternion nuclear norm.
    **settings
        As in `complete_tnn`.

    References
    ----------
    Chen, Xiao and Zhou, "Low-Rank Quaternion Approximation for Color Image Processing".

    Examples
    --------
    >>> random = np.random.default_rng(0)
    >>> matrix = np.einsum("irc,jr->ijc", random.normal(size=(30, 2, 3)), random.normal(size=(30, 2)))
    >>> np.allclose(complete_lrqa(matrix, random.random((30, 30)) < 0.7).estimate, matrix, atol=1e-4)
    True
    """
    matrix = checks.real_array("values", values)
    if matrix.ndim not in (2, 3):
        raise InputError(f"values must be m×n or m×n×C, not of the shape {matrix.shape}.")
    flags = checks.check_known(known, matrix.shape[:2])
    checks.check_coverage(flags)
    problem = prepare(matrix, flags[..., None] if matrix.ndim == 3 else flags, **settings)
    is_one_matrix = matrix.shape[2:] in ((), (3,), (4,))
    decompose = problem.decompose if is_one_matrix else partial(PerChannel, problem.decompose)
    work = problem.mean_filled()
    largest = float(decompose(work - work.mean()).values.max()) or 1.0
    width = checks.check_number("gamma", gamma, 0, above=True) * largest
    lowered = np.zeros(min(flags.shape), work.dtype)

    def shrink(work: Array, threshold: float, iteration: int) -> Array:
        nonlocal lowered
        spectrum = decompose(work)
        lowered = np.maximum(spectrum.values - threshold * np.exp(-lowered / width), 0)
        return spectrum.rebuild(lowered)

    loop = inexact_alm(
        problem.data, problem.known, work, shrink, largest / 2, problem.growth, problem.patience
    )
    return problem.driver.run(loop)
