"""`tucker`: complete the picture as a tensor of low Tucker rank."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from inpaint import lowrank
from inpaint.core.options import Options, option
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.lowrank.solution import Array, Callback, Known
from inpaint.lowrank.tctv import COLOUR_CHANNELS
from inpaint.methods import papers
from inpaint.methods.contract import Filled, Method, Report
from inpaint.methods.tensors import run_tensor_solver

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
    """Complete a picture as a tensor of rows, columns and colours."""
    steps = papers.count_steps(options.steps, hole, STEPS)
    return papers.run_solver(partial(_complete, options, steps, True), picture, hole, report, steps)


def solve_tensor(values: Floats, missing: Hole, options: TuckerOptions, report: Report) -> Filled:
    """Complete a tensor. A third axis of more than four entries is no colour mode, and has full weight."""
    steps, colour = papers.count_steps(options.steps, missing, STEPS), values.shape[2] <= COLOUR_CHANNELS
    return run_tensor_solver(partial(_complete, options, steps, colour), values, missing, report, steps)


def _complete(
    options: TuckerOptions, steps: int, colour: bool, values: Array, known: Known, callback: Callback
) -> lowrank.Solution:
    return lowrank.complete_tucker(
        values,
        np.broadcast_to(np.atleast_3d(known), values.shape),
        options.accelerated,
        weights=[options.colour_weight if colour and axis == 2 else 1 for axis in range(values.ndim)],
        threshold=FIRST_THRESHOLD,
        growth=min(THRESHOLD_RANGE ** (1 / steps), 2),
        tolerance=1e-5,
        max_iterations=steps,
        callback=callback,
    )


TUCKER = Method(
    name="tucker",
    summary="Nuclear norms of the three unfoldings of the picture as a tensor.",
    citation="Qiu, Zhu and Zhang, An Implementable Accelerated Alternating Direction Method of Multipliers "
    "for Low-Rank Tensor Completion",
    options=TuckerOptions,
    solve=solve,
    solve_tensor=solve_tensor,
)
