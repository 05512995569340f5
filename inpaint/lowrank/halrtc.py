"""HaLRTC: tensor completion by the weighted nuclear norms of the unfoldings, with plain ADMM."""

import math
from collections.abc import Iterator
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from inpaint.lowrank import checks
from inpaint.lowrank.baseline import Problem, Settings, prepare
from inpaint.lowrank.solution import Array, Iterate, Solution, norm
from inpaint.lowrank.spectrum import shrink
from inpaint.lowrank.tucker import check_weights

FIRST_THRESHOLD = 1.0  # of the norm of the known values about their mean


def complete_halrtc(
    values: ArrayLike, known: ArrayLike, weights: ArrayLike | None = None, **settings: Unpack[Settings]
) -> Solution:
    """Complete a tensor X by minimising Σ αᵢ‖X₍ᵢ₎‖∗. `complete_tucker` has the same model.

    Parameters
    ----------
    values, known : arrays of one shape
    weights : one number for each axis, optional
        The αᵢ, equal by default. The paper takes (1, 1, 0.001) for a colour picture.
    **settings
        As in `complete_tnn`.

    References
    ----------
    Liu, Musialski, Wonka and Ye, "Tensor Completion for Estimating Missing Values in Visual Data".

    Examples
    --------
    >>> random = np.random.default_rng(0)
    >>> tensor = np.einsum("ir,jr,kr->ijk", *random.normal(size=(3, 15, 2)))
    >>> np.allclose(complete_halrtc(tensor, random.random(tensor.shape) < 0.7).estimate, tensor, atol=1e-4)
    True
    """
    tensor, flags = checks.check_tensor(values, known)
    checks.check_coverage(flags)
    problem = prepare(tensor, flags, **settings)
    return problem.driver.run(_iterate(problem, check_weights(weights, tensor.ndim)))


def _iterate(problem: Problem, weights: Array) -> Iterator[Iterate]:
    """The multipliers are scaled by 1/ρ, which is `threshold`."""
    estimate, size = problem.mean_filled(), norm(problem.data)
    threshold = FIRST_THRESHOLD * norm(estimate - estimate.mean())
    duals = np.zeros((estimate.ndim, *estimate.shape), estimate.dtype)
    while True:
        copies = np.empty_like(duals)
        for axis, weight in enumerate(weights.tolist()):
            turned = np.moveaxis(estimate + duals[axis], axis, 0)
            shrunk = shrink(problem.decompose(turned.reshape(len(turned), -1)), weight * threshold)
            copies[axis] = np.moveaxis(shrunk.reshape(turned.shape), 0, axis)
        previous, estimate = estimate, np.where(problem.known, problem.data, (copies - duals).mean(axis=0))
        copies -= estimate
        duals = (duals - copies) / problem.growth
        yield math.hypot(norm(copies), norm(estimate - previous)) / size, estimate.view
        threshold /= problem.growth
