"""The baselines of tensor completion papers, on pictures and tensors: halrtc, tnn, tctv, wnnm and lrqa."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from inpaint import lowrank
from inpaint.core.options import Options, option
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.lowrank.solution import Array, Callback, Known
from inpaint.lowrank.tctv import COLOUR_CHANNELS
from inpaint.methods import papers
from inpaint.methods.contract import Filled, Method, Report
from inpaint.methods.tensors import run_tensor_solver

COLOUR_WEIGHT = 0.001  # of HaLRTC's colour mode, as in its paper


@dataclass(frozen=True)
class BaselineOptions(Options):
    """The options that every baseline has."""

    steps: int | str = papers.steps_option()


@dataclass(frozen=True)
class LrqaOptions(BaselineOptions):
    """The options of `lrqa`."""

    gamma: float = option(0.5, "The paper's γ, as a share of the largest singular value.", 0.001, 1000.0)


@dataclass(frozen=True)
class _Baseline:
    complete: Callable[..., lowrank.Solution]
    """Is called as `complete(values, known, options, **settings)`, with a mask of the values' shape."""
    steps: int  # with half the entries known, or more
    most_steps: int
    fall: float  # the first threshold over the last
    smooth: bool = False

    def solver(self, missing: Hole, options: BaselineOptions) -> tuple[papers.Solver, int]:
        steps = papers.count_steps(options.steps, missing, self.steps)
        steps = min(steps, self.most_steps) if options.steps == "auto" else steps
        settings = {"form": "fast", "growth": min(self.fall ** (1 / steps), 2), "tolerance": 1e-6}

        def solve(values: Array, known: Known, callback: Callback) -> lowrank.Solution:
            flags = known if known.ndim == values.ndim else np.broadcast_to(known[..., None], values.shape)
            return self.complete(values, flags, options, max_iterations=steps, callback=callback, **settings)

        return solve, steps

    def on_picture(self, picture: Pixels, hole: Hole, options: BaselineOptions, report: Report) -> Filled:
        solver, steps = self.solver(hole, options)
        return papers.run_solver(solver, picture, hole, report, steps, local=self.smooth)

    def on_tensor(self, values: Floats, missing: Hole, options: BaselineOptions, report: Report) -> Filled:
        solver, steps = self.solver(missing, options)
        smooth = [axis for axis, size in enumerate(values.shape) if axis != 2 or size > COLOUR_CHANNELS]
        return run_tensor_solver(solver, values, missing, report, steps, smooth if self.smooth else ())


def _plain(
    complete: Callable[..., lowrank.Solution], values: Array, known: Known, options: Any, **settings: Any
) -> lowrank.Solution:
    return complete(values, known, **settings)


def _halrtc(values: Array, known: Known, options: Any, **settings: Any) -> lowrank.Solution:
    weights = [
        COLOUR_WEIGHT if axis == 2 and size <= COLOUR_CHANNELS else 1
        for axis, size in enumerate(values.shape)
    ]
    return lowrank.complete_halrtc(values, known, weights, **settings)


def _wnnm(values: Array, known: Known, options: Any, **settings: Any) -> lowrank.Solution:
    solution = lowrank.complete_wnnm(
        *(each.reshape(*each.shape[:2], -1) for each in (values, known)), **settings
    )
    return replace(solution, estimate=solution.estimate.reshape(values.shape))


def _lrqa(values: Array, known: Known, options: LrqaOptions, **settings: Any) -> lowrank.Solution:
    return lowrank.complete_lrqa(values, known[..., 0], options.gamma, **settings)


def _declare(name: str, summary: str, citation: str, baseline: _Baseline, **fields: Any) -> Method[Any]:
    usual: dict[str, Any] = {"options": BaselineOptions, "solve_tensor": baseline.on_tensor}
    return Method(
        name=name, summary=summary, citation=citation, solve=baseline.on_picture, **(usual | fields)
    )


HALRTC = _declare(
    "halrtc",
    "Baseline: the weighted nuclear norms of the unfoldings, by plain ADMM.",
    "Liu, Musialski, Wonka and Ye, Tensor Completion for Estimating Missing Values in Visual Data",
    _Baseline(_halrtc, 20, 60, 100),
)
TNN = _declare(
    "tnn",
    "Baseline: the tensor nuclear norm of the t-SVD.",
    "Zhang, Ely, Aeron, Hao and Kilmer, Novel Methods for Multilinear Data Completion and De-noising "
    "Based on Tensor-SVD",
    _Baseline(partial(_plain, lowrank.complete_tnn), 24, 40, 500),
)
TCTV = _declare(
    "tctv",
    "Baseline: the tensor nuclear norm of the gradients, for low rank and smoothness at once.",
    "Wang, Peng, Qin, Wang and Meng, Guaranteed Tensor Recovery Fused Low-rankness and Smoothness",
    _Baseline(partial(_plain, lowrank.complete_tctv), 24, 54, 700, smooth=True),
)
WNNM = _declare(
    "wnnm",
    "Baseline: the weighted nuclear norm of each channel alone.",
    "Gu, Xie, Meng, Zuo, Feng and Zhang, Weighted Nuclear Norm Minimization and Its Applications to Low "
    "Level Vision",
    _Baseline(_wnnm, 24, 60, 1000),
)
LRQA = _declare(
    "lrqa",
    "Baseline: the Laplace function of the quaternion singular values (LRQA-2).",
    "Chen, Xiao and Zhou, Low-Rank Quaternion Approximation for Color Image Processing",
    _Baseline(_lrqa, 20, 60, 100),
    options=LrqaOptions,
    solve_tensor=None,
)
