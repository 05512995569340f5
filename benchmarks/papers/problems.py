"""The papers' random problems."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from inpaint.lowrank import Step
from inpaint.lowrank.diagonals import as_matrix
from inpaint.lowrank.solution import Array, Known


def low_rank_tensor(random: np.random.Generator, shape: tuple[int, ...], rank: int) -> Array:
    """Return a random Tucker tensor with a Gaussian core and factors, of one rank in every mode."""
    tensor = random.normal(size=(rank,) * len(shape))
    for size in shape:
        tensor = np.tensordot(tensor, random.normal(size=(rank, size)), (0, 0))
    return tensor


def low_rank_matrix(random: np.random.Generator, shape: tuple[int, int], rank: int) -> Array:
    """Return the product of two Gaussian matrices with inner dimension `rank`."""
    return random.normal(size=(shape[0], rank)) @ random.normal(size=(rank, shape[1]))


def low_rank_toeplitz(
    random: np.random.Generator, shape: tuple[int, int], rank: int, share: float
) -> tuple[Array, Known]:
    """Return a random low-rank Toeplitz matrix and a mask with a `share` of its diagonals.

    The matrix is a sum of cosines, each of rank two. The paper does not say how it draws its own.
    """
    offsets = np.arange(sum(shape) - 1)
    diagonals = np.full(len(offsets), float(rank % 2))
    for _ in range(rank // 2):
        diagonals += random.uniform(0.5, 1.5) * np.cos(
            np.pi * (random.random() * offsets + 2 * random.random())
        )
    return as_matrix(diagonals, shape), as_matrix(sample(random, offsets.shape, share), shape)


def sample(random: np.random.Generator, shape: tuple[int, ...], share: float) -> Known:
    """Return a mask in which each entry is known with probability `share`."""
    return random.random(shape, np.float32) < share


def relative_error(estimate: Array, truth: Array) -> float:
    """Return ‖estimate − truth‖ / ‖truth‖, computed in slices so as not to raise the peak memory."""
    slices = [slice(top, top + 256) for top in range(0, len(truth), 256)]
    error, size = np.linalg.norm(
        [(np.linalg.norm(estimate[at] - truth[at]), np.linalg.norm(truth[at])) for at in slices], axis=0
    )
    return float(error / size)


class _Reached(Exception):
    pass


def errors_until(
    target: float, truth: Array, solver: Callable[..., object], *arguments: Any, **options: Any
) -> list[float]:
    """The true error at each step, up to the first that is within `target`: how the TARM paper counts."""
    errors: list[float] = []

    def watch(step: Step) -> None:
        errors.append(relative_error(step.estimate, truth))
        if errors[-1] <= target:
            raise _Reached

    with suppress(_Reached):
        solver(*arguments, callback=watch, **options)
    return errors
