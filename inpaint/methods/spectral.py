"""`spectral`: fill a hole by making the Fourier spectrum of every window around it sparse."""

from dataclasses import dataclass

import numpy as np

from inpaint.core.morphology import shrunk
from inpaint.core.options import Options
from inpaint.core.types import Hole, Pixels
from inpaint.methods.contract import Filled, Method, Report
from inpaint.methods.local.reweighted import ReweightedSolver
from inpaint.methods.local.spectra import SpectralPenalty, Windowing


@dataclass(frozen=True)
class Plan:
    """The windows and the schedule of one run of iteratively reweighted least squares."""

    windowings: tuple[Windowing, ...]
    first_noise: float  # ε, in levels of 255
    last_noise: float
    rounds: int
    steps: int  # of conjugate gradients, in each round


_SCATTERED = Plan(
    (Windowing(32, 11, 0.6, power=2.5), Windowing(16, 6, 0.5, power=2.5)), 60, 3, rounds=6, steps=4
)
_SOLID = Plan((Windowing(48, 16, 0.45, power=1.5),), 80, 3, rounds=6, steps=14)
ROUGH = Plan((Windowing(32, 12, 0.45, power=1.5),), 40, 5, rounds=4, steps=8)
"""For a solid hole that will be given grain."""
_MOMENTUM = 0.5
_KINDS = (("fine", 1, 0.03), ("scattered", 2, 0.1))
"""Each with a depth in pixels, and the greatest share of the hole that lies deeper."""


def classify_hole(hole: Hole) -> str:
    """Classify a hole as "fine", "scattered" or "solid". Thicker holes need wider windows."""
    for kind, depth, share in _KINDS:
        if np.count_nonzero(shrunk(hole, depth)) <= share * np.count_nonzero(hole):
            return kind
    return "solid"


def estimate(picture: Pixels, hole: Hole, plan: Plan, report: Report, share: float = 1.0) -> ReweightedSolver:
    """Start from a smooth fill, then reweight and solve as ε falls.

    Progress is reported from 0 to `share`.
    """
    surface = ReweightedSolver(picture, hole)
    penalties = [SpectralPenalty(surface.hole, windowing) for windowing in plan.windowings]
    for number, noise in enumerate(geometric_schedule(plan.first_noise, plan.last_noise, plan.rounds), 1):
        change = surface.descend(penalties, None, noise, plan.steps, _MOMENTUM if number < plan.rounds else 0)
        report(share * number / plan.rounds, change, surface.pixels())
    return surface


def geometric_schedule(first: float, last: float, count: int) -> list[float]:
    """Return `count` values in geometric progression from `first` to `last`."""
    return [last * (first / last) ** (left / max(count - 1, 1)) for left in reversed(range(count))]


def solve(picture: Pixels, hole: Hole, options: Options, report: Report) -> Filled:
    """Fill the hole with the plan that suits its thickness."""
    return Filled(
        estimate(picture, hole, _SOLID if classify_hole(hole) == "solid" else _SCATTERED, report).pixels()
    )


def rough(picture: Pixels, hole: Hole, report: Report) -> Pixels:
    """Return a fast estimate for a solid hole that will be given grain."""
    return estimate(picture, hole, ROUGH, report).pixels()


SPECTRAL = Method(
    name="spectral",
    summary="Low rank in each small window, through its spectrum: quick, and sharp on edges and patterns.",
    citation="This project",
    options=Options,
    solve=solve,
    context=32,
)
