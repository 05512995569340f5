"""`robust`: model the picture as low rank plus sparse errors, so that outliers do not spoil the fill."""

import math
from dataclasses import dataclass

from inpaint import lowrank
from inpaint.core.options import Options, option
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.lowrank.solution import Array, Callback, Known
from inpaint.methods import papers
from inpaint.methods.contract import Filled, Method, Report
from inpaint.methods.tensors import run_tensor_solver, unfolded

STEPS = 20
THRESHOLD_RANGE = 1000
"""The first threshold over the last."""


@dataclass(frozen=True)
class RobustOptions(Options):
    """The options of `robust`."""

    rank: int | str = option(
        "auto",
        "The most that the rank may be. auto leaves it to the nuclear norm.",
        1,
        papers.MOST_RANK,
        ("auto",),
    )
    rounds: int = option(2, "Solves; after each, the worst-fitting known pixels are left out.", 1, 10)
    trust: float = option(
        4.0, "The paper's λ over its usual value. Lower doubts more known pixels.", 0.1, 100.0
    )
    steps: int | str = papers.steps_option()


def solve(picture: Pixels, hole: Hole, options: RobustOptions, report: Report) -> Filled:
    """Complete a picture as one matrix, with its channels side by side."""
    solver, steps = _solver(hole, options)
    return papers.run_solver(papers.side_by_side(solver), picture, hole, report, steps)


def solve_tensor(values: Floats, missing: Hole, options: RobustOptions, report: Report) -> Filled:
    """Complete a tensor as one matrix, unfolded along its first axis."""
    solver, steps = _solver(missing, options)
    return run_tensor_solver(unfolded(solver), values, missing, report, steps)


def _solver(hole: Hole, options: RobustOptions) -> tuple[papers.Solver, int]:
    steps = papers.count_steps(options.steps, hole, STEPS)

    def solver(values: Array, known: Known, callback: Callback) -> lowrank.Solution:
        return lowrank.complete_robust(
            values,
            known,
            papers.fit_rank(options.rank, ~known),
            rounds=options.rounds,
            gap=False,  # A photograph's singular values fall smoothly.
            noise=0,  # `rounds` and `trust` bound what is rejected.
            sparsity=options.trust / math.sqrt(known.mean() * max(known.shape)),
            growth=min(THRESHOLD_RANGE ** (1 / steps), 2),
            tolerance=1e-4,
            max_iterations=steps,
            callback=callback,
        )

    return solver, steps * options.rounds


ROBUST = Method(
    name="robust",
    summary="Low rank plus sparse errors: the fill ignores known pixels that look wrong.",
    citation="Petukhov and Kozlov, Greedy Approach for Low-Rank Matrix Recovery",
    options=RobustOptions,
    solve=solve,
    solve_tensor=solve_tensor,
)
