"""WNNM: matrix completion by the weighted nuclear norm, channel by channel."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from inpaint.errors import InputError
from inpaint.lowrank import checks
from inpaint.lowrank.alm import inexact_alm
from inpaint.lowrank.baseline import Settings, prepare
from inpaint.lowrank.solution import Array, Solution
from inpaint.lowrank.spectrum import PerChannel


def complete_wnnm(values: ArrayLike, known: ArrayLike, **settings: Unpack[Settings]) -> Solution:
    """Complete each channel by minimising Σ wᵢσᵢ, with the weights wᵢ = c / (σᵢ + ε).

    Reweighting has a fixed point in closed form: with ε → 0 and the threshold τ = c/μ, a singular value σ
    becomes (σ + √(σ² − 4τ)) / 2, or zero where the root is not real. So c only sets the first threshold.

    Parameters
    ----------
    values : m×n, or m×n×C
    known : booleans of that shape, or m×n for all channels
    **settings
        As in `complete_tnn`.

    References
    ----------
    Gu, Xie, Meng, Zuo, Feng and Zhang, "Weighted Nuclear Norm Minimization and Its Applications to Low Level
    Vision".

    Examples
    --------
    >>> random = np.random.default_rng(0)
    >>> matrix = random.normal(size=(40, 2)) @ random.normal(size=(2, 30))
    >>> np.allclose(complete_wnnm(matrix, random.random(matrix.shape) < 0.7).estimate, matrix, atol=1e-4)
    True
    """
    matrix = checks.real_array("values", values)
    if matrix.ndim not in (2, 3):
        raise InputError(f"values must be m×n or m×n×C, not of the shape {matrix.shape}.")
    flags = checks.check_known(known, matrix.shape, matrix.shape[:2])
    checks.check_coverage(flags)
    problem = prepare(matrix, flags if flags.ndim == matrix.ndim else flags[..., None], **settings)

    def shrink(work: Array, threshold: float, iteration: int) -> Array:
        spectrum = PerChannel(problem.decompose, np.atleast_3d(work))
        discriminant = spectrum.values**2 - 4 * threshold
        lowered = (spectrum.values + np.sqrt(np.abs(discriminant))) / 2 * (discriminant > 0)
        return spectrum.rebuild(lowered).reshape(work.shape)

    work = problem.mean_filled()
    largest = float(PerChannel(problem.decompose, np.atleast_3d(work - work.mean())).values.max())
    loop = inexact_alm(
        problem.data, problem.known, work, shrink, largest**2 / 4 or 1.0, problem.growth, problem.patience
    )
    return problem.driver.run(loop)
