"""`tarm`: complete the picture as a matrix of fixed rank, by turbo affine rank minimisation."""

from dataclasses import dataclass, replace

from inpaint import lowrank
from inpaint.core.options import Options, option
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.lowrank.solution import Array, Callback, Known
from inpaint.lowrank.tarm import FEW_ITERATIONS
from inpaint.methods import papers
from inpaint.methods.contract import Filled, Method, Report
from inpaint.methods.tensors import run_tensor_solver, unfolded

STEPS = 20
# The name of a variant -> its step and α.
VARIANTS: dict[str, tuple[str | float, str | float]] = {
    "tarm": ("tangent", "search"),
    "niht": ("left", 0.0),
    "svp": (0.5, 0.0),
}


@dataclass(frozen=True)
class TarmOptions(Options):
    """The options of `tarm`."""

    rank: int | str = papers.rank_option("The rank of the picture, with its channels side by side.")
    variant: str = option("tarm", "TARM, or one of the paper's baselines.", choices=tuple(VARIANTS))
    steps: int | str = papers.steps_option(f"takes {STEPS}, or {FEW_ITERATIONS} after the search for a rank")


def solve(picture: Pixels, hole: Hole, options: TarmOptions, report: Report) -> Filled:
    """Complete a picture as one matrix, with its channels side by side."""
    solver, steps = _solver(hole, options)
    return papers.run_solver(papers.side_by_side(solver), picture, hole, report, steps)


def solve_tensor(values: Floats, missing: Hole, options: TarmOptions, report: Report) -> Filled:
    """Complete a tensor as one matrix, unfolded along its first axis."""
    solver, steps = _solver(missing, options)
    return run_tensor_solver(unfolded(solver), values, missing, report, steps)


def _solver(hole: Hole, options: TarmOptions) -> tuple[papers.Solver, int]:
    step, alpha = VARIANTS[options.variant]
    usual = FEW_ITERATIONS if options.rank == "auto" else STEPS
    steps = options.steps if isinstance(options.steps, int) else usual

    def solver(values: Array, known: Known, callback: Callback) -> lowrank.Solution:
        solution = lowrank.complete_tarm(
            values,
            known,
            papers.fit_rank(options.rank, ~known),
            step=step,
            alpha=alpha,
            tolerance=1e-4,
            max_iterations=steps,
            callback=callback,
        )
        # A fixed-rank fit is not regularised, so it can go far out of range where few pixels constrain it.
        return replace(solution, estimate=solution.estimate.clip(values[known].min(), values[known].max()))

    return solver, steps


TARM = Method(
    name="tarm",
    summary="The matrix of a fixed rank that best fits the known pixels, by turbo message passing.",
    citation="Xue, Yuan, Ma and Ma, TARM: A Turbo-Type Algorithm for Affine Rank Minimization",
    options=TarmOptions,
    solve=solve,
    solve_tensor=solve_tensor,
)
