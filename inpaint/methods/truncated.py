"""The truncated nuclear norm on pictures: qtnn, wqtnn and dwqtnn, and per channel tnnr and dwtnnr."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from inpaint import lowrank
from inpaint.core.options import Options, option
from inpaint.core.types import Hole, Pixels
from inpaint.lowrank.solution import Array, Callback, Known
from inpaint.methods import papers
from inpaint.methods.contract import Filled, Method, Report

CITATION = (
    "Yang, Kou and Miao, Weighted Truncated Nuclear Norm Regularization for Low-Rank Quaternion Matrix "
    "Completion"
)
THRESHOLD_RANGE = 40
"""The first threshold or step over the last. Below that, an 8-bit picture no longer changes."""
ADMM_STEPS, DESCENT_STEPS = 14, 11
PRINTED_STEPS = 150, 45
"""About what the printed ADMM and descent take, for the progress bar."""


@dataclass(frozen=True)
class TruncatedOptions(Options):
    """The options of `qtnn` and `tnnr`."""

    rank: int | str = papers.rank_option("How many of the largest singular values go unpenalised.", 0)
    steps: int | str = papers.steps_option()
    form: str = option(
        "fast", "printed runs the paper's loop and constants, many times slower.", choices=("fast", "printed")
    )

    @property
    def weights(self) -> tuple[float, float] | None:
        """The row weights (θ₁, θ₂), or None for the unweighted ADMM."""
        return None


@dataclass(frozen=True)
class WeightedOptions(TruncatedOptions):
    """The options of `wqtnn`."""

    theta: float = option(2.0, "The paper's θ: the scale of the row weights.", 0.1, 10.0)

    @property
    def weights(self) -> tuple[float, float]:
        """The row weights (θ, θ)."""
        return self.theta, self.theta


@dataclass(frozen=True)
class DoublyWeightedOptions(TruncatedOptions):
    """The options of `dwqtnn` and `dwtnnr`."""

    theta1: float = option(2.0, "The paper's θ₁: the weight of all singular values.", 0.1, 10.0)
    theta2: float = option(1.5, "The paper's θ₂: the weight given back to the largest ones.", 0.1, 10.0)

    @property
    def weights(self) -> tuple[float, float]:
        """The row weights (θ₁, θ₂)."""
        return self.theta1, self.theta2


def solve(quaternion: bool, picture: Pixels, hole: Hole, options: TruncatedOptions, report: Report) -> Filled:
    """Fill the hole by minimising the truncated nuclear norm.

    Only three or four channels make a quaternion; any other number is taken channel by channel.
    """
    complete = (
        lowrank.complete_quaternion if quaternion and picture.shape[2] in (3, 4) else lowrank.complete_tnnr
    )
    weighted, printed = options.weights is not None, options.form == "printed"
    steps = papers.count_steps(options.steps, hole, DESCENT_STEPS if weighted else ADMM_STEPS)
    settings: dict[str, Any] = {"weights": options.weights, "form": options.form}
    if not printed:
        settings |= {
            "max_iterations": steps,
            "growth": min(THRESHOLD_RANGE ** (1 / steps), 2),
            "tolerance": 1e-5,
        }
    elif options.steps == "auto":
        steps = PRINTED_STEPS[weighted]
    else:
        settings["max_iterations"] = steps

    def solver(values: Array, known: Known, callback: Callback) -> lowrank.Solution:
        return complete(values, known, papers.fit_rank(options.rank, hole), callback=callback, **settings)

    return papers.run_solver(solver, picture, hole, report, steps, printed=printed)


def _declare(name: str, summary: str, options: type[TruncatedOptions], quaternion: bool) -> Method[Any]:
    return Method(
        name=name, summary=summary, citation=CITATION, options=options, solve=partial(solve, quaternion)
    )


QTNN = _declare(
    "qtnn", "Truncated nuclear norm of the picture as a quaternion matrix.", TruncatedOptions, True
)
WQTNN = _declare("wqtnn", "qtnn by gradient descent, with a weight for each row.", WeightedOptions, True)
DWQTNN = _declare(
    "dwqtnn", "qtnn by gradient descent, with two weights for each row.", DoublyWeightedOptions, True
)
TNNR = _declare("tnnr", "Truncated nuclear norm of each channel alone.", TruncatedOptions, False)
DWTNNR = _declare(
    "dwtnnr", "tnnr by gradient descent, with two weights for each row.", DoublyWeightedOptions, False
)
