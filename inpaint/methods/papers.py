"""Shared options of the papers' methods, and the adapter between a picture and a `lowrank` solver."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from inpaint.core.options import option
from inpaint.core.types import Hole, Pixels
from inpaint.lowrank import Solution, Step
from inpaint.lowrank.solution import Array, Callback, Known
from inpaint.methods.contract import Filled, Report
from inpaint.runtime.threads import single_threaded_blas

Solver = Callable[[Array, Known, Callback], Solution]

MOST_RANK = 512
MOST_STEPS = 500
SEARCH_SHARE = 0.4
"""The part of the progress bar that the search for a rank can take."""
SEARCH_PACE = 0.97
"""The search's length is unknown, so each step multiplies its remaining progress by this."""


def rank_option(help: str, low: int = 1) -> Any:
    """Declare a `rank` option, which is a whole number or "auto"."""
    return option("auto", f"{help} auto chooses on held-out known pixels.", low, MOST_RANK, ("auto",))


def steps_option(auto: str = "takes more where more is missing") -> Any:
    """Declare a `steps` option. The argument says what "auto" does."""
    return option("auto", f"The most iterations. auto {auto}.", 1, MOST_STEPS, ("auto",))


def count_steps(steps: int | str, hole: Hole, fewest: int) -> int:
    """Resolve `steps`. "auto" gives `fewest`, and up to four times that where under half is known."""
    if isinstance(steps, int):
        return steps
    return round(fewest * float(np.clip(0.5 / (1 - hole.mean()), 1, 4)))


def fit_rank(rank: int | str, hole: Hole) -> Any:
    """Limit a rank to the number of rows and columns with a known pixel, since a region can be small."""
    return (
        rank
        if isinstance(rank, str)
        else min(rank, int((~hole).any(axis=0).sum()), int((~hole).any(axis=1).sum()))
    )


def side_by_side(solver: Solver) -> Solver:
    """Give a solver of one real matrix the channels as further columns, so that they share a column space."""

    def solve(values: Array, known: Known, callback: Callback) -> Solution:
        def unfolded(step: Step) -> None:
            callback(Step(step.iteration, step.residual, lambda: step.estimate.reshape(values.shape)))

        solution = solver(values.reshape(len(values), -1), known.repeat(values.shape[2], 1), unfolded)
        return replace(solution, estimate=solution.estimate.reshape(values.shape))

    return solve


def run_solver(
    solver: Solver,
    picture: Pixels,
    hole: Hole,
    report: Report,
    steps: int,
    *,
    printed: bool = False,
    local: bool = False,
) -> Filled:
    """Run a solver that takes about `steps` iterations.

    It works on the difference from the mean colour, since a nuclear norm pulls what it cannot infer towards
    zero. A `printed` loop gets the pixels as they are. Rows and columns with no known pixel are left out of
    the problem and get the mean colour, unless the model is `local` and can reach across them.
    """
    mean = picture[~hole].mean(0, dtype=float)
    offset = 0.0 if printed else mean
    seen = np.s_[:, :] if local else np.ix_(~hole.all(axis=1), ~hole.all(axis=0))
    undetermined = np.ones_like(hole)
    undetermined[seen] = False
    searched = 0.0

    def as_picture(estimate: Array) -> Pixels:
        whole = np.full(picture.shape, mean, np.float32)
        whole[seen] = estimate + offset
        return np.where(hole[..., None], whole, picture)

    def on_step(step: Step) -> None:
        nonlocal searched
        if step.iteration == 0:
            searched = SEARCH_SHARE - (SEARCH_SHARE - searched) * SEARCH_PACE
            report(searched)
        else:
            done = searched + (1 - searched) * min(step.iteration / steps, 1)
            report(done, step.residual, as_picture(step.estimate))

    # The fast kernels' products are too small to gain from threads, and on a busy machine they lose much.
    with nullcontext() if printed else single_threaded_blas():
        solution = solver(picture[seen] - offset, ~hole[seen], on_step)
    return Filled(as_picture(solution.estimate), solution.rank, undetermined)
