"""`robust`: model the picture as low rank plus sparse errors, so that outliers do not spoil the fill."""

import math
from dataclasses import dataclass

from inpaint import lowrank
from inpaint.core.options import Options, option
from inpaint.core.types import Hole, Pixels
from inpaint.lowrank.solution import Array, Callback, Known
from inpaint.methods import papers
from inpaint.methods.contract import Filled, Method, Report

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
    """Fill the hole with `lowrank.complete_robust`, on the channels side by side."""
    steps = papers.count_steps(options.steps, hole, STEPS)

    def solver(values: Array, known: Known, callback: Callback) -> lowrank.Solution:
        return lowrank.complete_robust(
            values,
            known,
            papers.fit_rank(options.rank, hole),
            rounds=options.rounds,
            gap=False,  # A photograph's singular values fall smoothly.
            noise=0,  # `rounds` and `trust` bound what is rejected.
            sparsity=options.trust / math.sqrt(known.mean() * max(known.shape)),
            growth=min(THRESHOLD_RANGE ** (1 / steps), 2),
            tolerance=1e-4,
            max_iterations=steps,
            callback=callback,
        )

    return papers.run_solver(papers.side_by_side(solver), picture, hole, report, steps * options.rounds)


ROBUST = Method(
    name="robust",
    summary="Low rank plus sparse errors: the fill ignores known pixels that look wrong.",
    citation="Petukhov and Kozlov, Greedy Approach for Low-Rank Matrix Recovery",
    options=RobustOptions,
    solve=solve,
)
