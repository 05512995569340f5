"""Low Tucker rank tensor completion by ADMM, plain or accelerated with restart."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from inpaint.errors import InputError
from inpaint.lowrank import checks
from inpaint.lowrank.solution import Array, Callback, Iterate, Known, Solution, norm
from inpaint.lowrank.spectrum import gram_spectrum, shrink

MIN_THRESHOLD = 1e-12
"""As a share of the norm of the known values."""


@dataclass(frozen=True)
class _Settings:
    weights: Array
    accelerated: bool
    threshold: float
    growth: float
    fidelity: float
    restart: float


def complete_tucker(
    values: ArrayLike,
    known: ArrayLike,
    accelerated: bool = True,
    *,
    weights: ArrayLike | None = None,
    threshold: float = 0.01,
    growth: float = 1.0,
    fidelity: float | None = None,
    restart: float = 0.999,
    tolerance: float = 1e-9,
    max_iterations: int = 2000,
    callback: Callback | None = None,
) -> Solution:
    """Complete a tensor of any order by minimising Σ αᵢ‖X₍ᵢ₎‖∗, the nuclear norms of its unfoldings.

    Parameters
    ----------
    values, known : arrays of one shape. Only the entries where `known` is true are read.
    accelerated : bool
        Take a Nesterov step while the combined residual falls by the factor `restart` (the paper's η).
    weights : one number a mode, optional
        The paper's αᵢ, scaled to sum to one. They are equal by default.
    threshold : float
        The paper's 1/β, as a share of the norm of the known values.
    growth : float
        β is multiplied by this at each step. The paper keeps it fixed; a picture is done sooner with 1.2.
    fidelity : float, optional
        For noisy values, the paper's λ, in units of one over the values. By default they are kept exactly.
    tolerance, max_iterations, callback
        As in `complete_tnnr`.

    References
    ----------
    Qiu, Zhu and Zhang, "An Implementable Accelerated Alternating Direction Method of Multipliers for
    Low-Rank Tensor Completion".

    Examples
    --------
    >>> random = np.random.default_rng(0)
    >>> tensor = np.einsum("ir,jr,kr->ijk", *random.normal(size=(3, 15, 2)))
    >>> np.allclose(complete_tucker(tensor, random.random(tensor.shape) < 0.7).estimate, tensor, atol=1e-6)
    True
    """
    tensor, flags = checks.check_tensor(values, known)
    observed = checks.observe(tensor, flags)
    checks.check_coverage(observed.known)
    strength = math.inf if fidelity is None else checks.check_number("fidelity", fidelity, 0, above=True)
    settings = _Settings(
        check_weights(weights, tensor.ndim),
        checks.check_switch("accelerated", accelerated),
        checks.check_number("threshold", threshold, 0, above=True) * norm(observed.data),
        checks.check_number("growth", growth, 1, 10),
        math.ldexp(strength, observed.exponent),
        checks.check_number("restart", restart, 0, 1, above=True),
    )
    driver = checks.check_driver(tolerance, max_iterations, callback, observed.restore)
    return driver.run(_iterate(observed.data, observed.known, settings))


def _iterate(data: Array, known: Known, settings: _Settings) -> Iterator[Iterate]:
    """Yield the ADMM iterates.

    `state` stacks the copies Yᵢ and multipliers Zᵢ; `extrapolated` is Ỹ and Z̃.
    """
    modes, threshold = data.ndim, settings.threshold
    state = extrapolated = np.zeros((2, modes, *data.shape))
    size, momentum, last_residual = norm(data) * math.sqrt(modes), 1.0, math.inf
    while True:
        copies, duals = extrapolated[0], threshold * extrapolated[1]
        estimate = (copies.sum(0) + duals.sum(0)) / modes
        data_weight = 1 / (1 + modes / (settings.fidelity * threshold))
        estimate += data_weight * known * (data - estimate)  # (12)
        previous, state = state, np.empty_like(state)
        for mode, weight in enumerate(settings.weights):
            target = estimate - duals[mode]
            state[0, mode] = _shrink_unfolding(target, mode, weight * threshold)  # (9)
            state[1, mode] = (state[0, mode] - target) / threshold
        residual = math.hypot(norm(state[0] - copies), norm(state[0] - estimate)) / size  # √cₖ, with τ = β
        yield residual, estimate.view

        if settings.accelerated and residual**2 < settings.restart * last_residual**2:
            last_momentum, momentum = momentum, (1 + math.sqrt(1 + 4 * momentum**2)) / 2
            extrapolated, last_residual = (
                state + (last_momentum - 1) / momentum * (state - previous),
                residual,
            )
        else:
            # The paper also steps back one iterate. That saves nothing, and can repeat a step for ever.
            extrapolated, momentum, last_residual = state, 1.0, last_residual / math.sqrt(settings.restart)
        threshold = max(threshold / settings.growth, MIN_THRESHOLD * size)


def _shrink_unfolding(tensor: Array, mode: int, threshold: float) -> Array:
    moved = np.moveaxis(tensor, mode, 0)
    shrunk = shrink(gram_spectrum(moved.reshape(len(moved), -1)), threshold)
    return np.moveaxis(shrunk.reshape(moved.shape), 0, mode)


def check_weights(weights: ArrayLike | None, modes: int) -> Array:
    """Return the weights of the modes, scaled to sum to one."""
    given = np.ones(modes) if weights is None else checks.real_array("weights", weights).astype(float)
    if given.shape != (modes,) or not (np.isfinite(given).all() and given.min() >= 0 and given.any()):
        raise InputError(f"weights must be {modes} numbers, none negative and not all zero, not {weights!r}.")
    return given / given.sum()
