"""TARM's state evolution: the error that it will have at each step, predicted without running it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from inpaint.errors import InputError
from inpaint.lowrank import checks
from inpaint.lowrank.solution import Array


def state_evolution(
    shape: tuple[int, int],
    rank: int,
    count: int,
    steps: int = 20,
    *,
    operator: str = "orthogonal",
    noise: float = 0.0,
    singular_values: ArrayLike | None = None,
) -> Array:
    """Predict ‖Z − X₀‖² / ‖X₀‖² after each step of `recover_tarm` on `count` measurements, by (20) to (28).

    Parameters
    ----------
    operator : "orthogonal" or "gaussian"
    noise : float
        The variance of a measurement's noise, over the mean square of X₀.
    singular_values : `rank` numbers, optional
        Those of X₀, at any scale. Without them, the paper's approximation (27) is used.

    Notes
    -----
    The prediction holds for large matrices, and while the noise does not hide a singular value. The step n/m
    amplifies the measurements' noise to σ²/δ, which is used here where (20) prints σ².

    References
    ----------
    Xue, Yuan, Ma and Ma, "TARM: A Turbo-Type Algorithm for Affine Rank Minimization".

    Examples
    --------
    >>> errors = state_evolution((200, 200), rank=5, count=16_000, steps=10)
    >>> bool(errors[-1] < 1e-6 < errors[0])
    True
    """
    short, long = sorted(checks.check_shape(shape))
    checks.check_choice("operator", operator, ("orthogonal", "gaussian"))
    max_count = short * long if operator == "orthogonal" else math.inf
    sampling_rate = checks.check_whole("count", count, 1, max_count) / (short * long)  # δ
    aspect, rank_ratio = short / long, checks.check_whole("rank", rank, 1, short) / long  # ρ, λ
    checks.check_number("noise", noise, 0)
    spikes = None if singular_values is None else _spikes(singular_values, rank, short)
    freedom = rank_ratio * (1 + 1 / aspect) - rank_ratio**2 / aspect  # α(0)
    error, predicted = 1.0, []
    for _ in range(checks.check_whole("steps", steps, 1)):
        variance = min(
            (1 / sampling_rate - (operator == "orthogonal")) * error + noise / sampling_rate, 1e30
        )  # (20)
        alpha, absorbed = freedom, freedom * variance
        if spikes is not None:
            # The divergence, (22a), with the noise's singular values spread by the Marchenko–Pastur law.
            alpha += (
                2 * (1 - rank_ratio / aspect) * rank_ratio / aspect * variance * float(np.mean(1 / spikes))
            )
            absorbed += rank_ratio * variance**2 * float(np.mean(1 / spikes))
        predicted.append(absorbed + 2 * (alpha - freedom) * variance)
        alpha, tail = min(alpha, 0.9), max(variance - absorbed, 0)
        spill = 0 if spikes is None else tail / (1 + absorbed) * alpha**2
        error = max(tail / (spill + (1 - alpha) ** 2) - variance, 0)  # (26), (27)
    return np.array(predicted)


def _spikes(singular_values: ArrayLike, rank: int, short: int) -> Array:
    """Return the paper's θ²: the squared singular values of an X₀ with a mean square of one."""
    values = checks.real_array("singular_values", singular_values).astype(float)
    if values.shape != (rank,) or not (np.isfinite(values).all() and values.min() > 0):
        raise InputError(f"singular_values must be {rank} positive numbers.")
    squares = (values / values.max()) ** 2
    return short * squares / squares.sum()
