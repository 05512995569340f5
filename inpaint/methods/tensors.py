"""Run a low-rank solver on a whole tensor, under a mask of single entries."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from inpaint.core.types import Floats, Hole
from inpaint.lowrank import Solution, Step
from inpaint.lowrank.solution import Array, Callback, Known
from inpaint.methods.contract import Filled, Report
from inpaint.methods.papers import Solver
from inpaint.runtime.threads import single_threaded_blas


def run_tensor_solver(
    solver: Solver,
    values: Floats,
    missing: Hole,
    report: Report,
    steps: int,
    smooth_axes: Collection[int] = (),
) -> Filled:
    """Run a solver that takes about `steps` iterations, on the difference from the mean.

    Slices with no known entry are left out of the problem and get the mean, except along `smooth_axes`.
    """
    others = [tuple(set(range(values.ndim)) - {axis}) for axis in range(values.ndim)]
    seen = np.ix_(*(~missing.all(axis=rest) | (axis in smooth_axes) for axis, rest in enumerate(others)))
    mean = values.mean(where=~missing, dtype=float)

    def on_step(step: Step) -> None:
        report(min(step.iteration / steps, 1), step.residual if step.iteration else None)

    with single_threaded_blas():
        solution = solver(values[seen] - np.float32(mean), ~missing[seen], on_step)
    estimate, undetermined = np.full_like(values, mean), np.ones_like(missing)
    estimate[seen], undetermined[seen] = solution.estimate + mean, False
    return Filled(estimate, solution.rank, undetermined)


def unfolded(solver: Solver) -> Solver:
    """Give a matrix solver the tensor unfolded along its first axis, less the columns with no known entry."""

    def solve(values: Array, known: Known, callback: Callback) -> Solution:
        matrix, flags = values.reshape(len(values), -1), known.reshape(len(known), -1)
        seen, estimate = flags.any(axis=0), np.zeros(matrix.shape)
        solution = solver(matrix[:, seen], flags[:, seen], callback)
        estimate[:, seen] = solution.estimate
        return replace(solution, estimate=estimate.reshape(values.shape))

    return solve
