"""`tucker`: complete the picture as a tensor of low Tucker rank."""

from dataclasses import dataclass

import numpy as np

from inpaint import lowrank
from inpaint.core.options import Options, option
from inpaint.core.types import Hole, Pixels
from inpaint.lowrank.solution import Array, Callback, Known
from inpaint.methods import papers
from inpaint.methods.contract import Filled, Method, Report

STEPS = 20
FIRST_THRESHOLD = 0.5
"""As a share of the norm of the known pixels."""
THRESHOLD_RANGE = 100
"""The first threshold over the last."""


@dataclass(frozen=True)
class TuckerOptions(Options):
    """The options of `tucker`."""

    accelerated: bool = option(True, "Take Nesterov steps, with restart.")
    colour_weight: float = option(0.001, "The weight of the colour mode; rows and columns have 1.", 0.0, 10.0)
    steps: int | str = papers.steps_option()


def solve(picture: Pixels, hole: Hole, options: TuckerOptions, report: Report) -> Filled:
    """Fill the hole with `lowrank.complete_tucker`."""
    steps = papers.count_steps(options.steps, hole, STEPS)

    def solver(values: Array, known: Known, callback: Callback) -> lowrank.Solution:
        return lowrank.complete_tucker(
            values,
            np.broadcast_to(known[..., None], values.shape),
            options.accelerated,
            weights=(1, 1, options.colour_weight),
            threshold=FIRST_THRESHOLD,
            growth=min(THRESHOLD_RANGE ** (1 / steps), 2),
            tolerance=1e-5,
            max_iterations=steps,
            callback=callback,
        )

    return papers.run_solver(solver, picture, hole, report, steps)


TUCKER = Method(
    name="tucker",
    summary="Nuclear norms of the three unfoldings of the picture as a tensor.",
    citation="Qiu, Zhu and Zhang, An Implementable Accelerated Alternating Direction Method of Multipliers "
    "for Low-Rank Tensor Completion",
    options=TuckerOptions,
    solve=solve,
)
