"""t-CTV: tensor completion by the tensor nuclear norm of the gradients."""

import math
from collections.abc import Iterator, Sequence
from typing import Unpack

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from inpaint.errors import InputError
from inpaint.lowrank import checks, tsvd
from inpaint.lowrank.baseline import Problem, Settings, prepare
from inpaint.lowrank.solution import Array, Iterate, Solution, norm

FIRST_THRESHOLD = 4.0  # of the spectral norm of the mean-filled tensor's gradient
COLOUR_CHANNELS = 4
"""A third axis this short holds colours, along which nothing is smooth."""


def complete_tctv(
    values: ArrayLike, known: ArrayLike, axes: Sequence[int] | None = None, **settings: Unpack[Settings]
) -> Solution:
    """Complete a tensor X by minimising the mean over `axes` of TNN(∇ₖX), where ∇ₖ is a circular difference.

    Parameters
    ----------
    values, known : arrays of one shape
        A slice with no known entry is allowed along a smooth axis.
    axes : sequence of int, optional
        The axes along which the tensor is smooth. By default they are all, except one of colour channels.
    **settings
        As in `complete_tnn`.

    References
    ----------
    Wang, Peng, Qin, Wang and Meng, "Guaranteed Tensor Recovery Fused Low-rankness and Smoothness".

    Examples
    --------
    >>> waves = np.cos(np.arange(16) * np.pi / 8)
    >>> tensor = np.einsum("i,j,k->ijk", waves, waves + 2, waves + 3)
    >>> known = np.random.default_rng(0).random(tensor.shape) < 0.3
    >>> np.allclose(complete_tctv(tensor, known).estimate, tensor, atol=1e-3)
    True
    """
    tensor, flags = checks.check_tensor(values, known)
    if axes is None:
        axes = [axis for axis, size in enumerate(tensor.shape) if axis != 2 or size > COLOUR_CHANNELS]
    smooth = sorted({checks.check_whole("An axis", axis, 0, tensor.ndim - 1) for axis in axes})
    if not smooth:
        raise InputError("axes must name at least one axis.")
    checks.check_coverage(flags, exempt=smooth)
    problem = prepare(tensor, flags, **settings)
    return problem.driver.run(_iterate(problem, smooth))


def _iterate(problem: Problem, axes: list[int]) -> Iterator[Iterate]:
    """ADMM with a copy of each gradient and of the tensor itself. The multipliers are scaled by 1/μ."""
    data, known, shape = problem.data, problem.known, problem.data.shape
    estimate, size = problem.mean_filled(), norm(data)
    # The linear step solves (I + Σ ∇ₖᵀ∇ₖ) X = right side, which an FFT along the smooth axes diagonalises.
    frequencies = [
        np.arange(shape[axis] // 2 + 1 if axis == axes[-1] else shape[axis]) / shape[axis] for axis in axes
    ]
    eigenvalues = 1 + sum(4 * np.sin(np.pi * grid) ** 2 for grid in np.ix_(*frequencies))
    gain = np.expand_dims(1 / eigenvalues, [axis for axis in range(data.ndim) if axis not in axes]).astype(
        data.dtype
    )
    threshold = FIRST_THRESHOLD * tsvd.spectral_norm(_difference(estimate, axes[0])) or 1.0
    duals, data_dual = [np.zeros_like(data) for _ in axes], np.zeros_like(data)
    while True:
        misfit = known * (estimate - data)
        data_dual = (data_dual + misfit) / problem.growth
        right, gap = estimate - misfit - data_dual, norm(misfit)
        for number, axis in enumerate(axes):
            gradient = _difference(estimate, axis)
            low_rank = tsvd.threshold_slices(gradient + duals[number], threshold, problem.decompose)
            gradient -= low_rank
            duals[number] = (duals[number] + gradient) / problem.growth
            low_rank -= duals[number]
            right += np.roll(low_rank, 1, axis) - low_rank
            gap = math.hypot(gap, norm(gradient))
        previous = estimate
        estimate = scipy.fft.irfftn(
            scipy.fft.rfftn(right, axes=axes) * gain, [shape[axis] for axis in axes], axes
        )
        yield math.hypot(gap, norm(estimate - previous)) / size, estimate.view
        threshold /= problem.growth


def _difference(tensor: Array, axis: int) -> Array:
    return np.roll(tensor, -1, axis) - tensor
