"""`nonlocal`: refine the `spectral` estimate with a low-rank prior on groups of similar patches."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from inpaint.core.conjugate_gradient import Vectors
from inpaint.core.options import Options
from inpaint.core.types import Hole, Pixels
from inpaint.methods import spectral
from inpaint.methods.contract import Filled, Method, Report, ignore_report
from inpaint.methods.local.groups import LEAST_SIDE, Grouping, GroupPenalty
from inpaint.methods.local.reweighted import MARGIN
from inpaint.methods.local.spectra import SpectralPenalty, Windowing


@dataclass(frozen=True)
class Plan:
    """The initial spectral run, the patch grouping and the schedule of one non-local run."""

    start: spectral.Plan
    grouping: Grouping
    windowing: Windowing
    """The spectral penalty is kept alongside the group penalty, because their errors differ."""
    first_noise: float  # σ, in levels of 255
    last_noise: float
    rounds: int
    steps: int  # of conjugate gradients, in each round


_PLANS = {
    "fine": Plan(
        start=spectral.Plan((Windowing(32, 13, 0.6),), 50, 3, rounds=6, steps=3),
        grouping=Grouping(stride=5, radius=24, count=32, fade=0.8),
        windowing=Windowing(32, 16, 0.6, weight=3, power=1.5),
        first_noise=6,
        last_noise=2,
        rounds=6,
        steps=4,
    ),
    "scattered": Plan(
        start=spectral.Plan((Windowing(32, 12, 0.6, power=2.25),), 50, 3, rounds=6, steps=5),
        grouping=Grouping(stride=5, radius=20, count=36, fade=0.8),
        windowing=Windowing(32, 16, 0.6, weight=3, power=1.5),
        first_noise=8,
        last_noise=3,
        rounds=6,
        steps=6,
    ),
    "solid": Plan(
        start=spectral.Plan((Windowing(48, 12, 0.45, power=1.5),), 80, 3, rounds=6, steps=16),
        grouping=Grouping(stride=3, radius=24, count=48, fade=0.3),
        windowing=Windowing(48, 16, 0.45, power=1.5),
        first_noise=6,
        last_noise=2.5,
        rounds=3,
        steps=18,
    ),
}
ROUGH = Plan(
    start=spectral.ROUGH,
    grouping=Grouping(stride=4, radius=16, count=32, fade=0.3),
    windowing=Windowing(32, 12, 0.45, power=1.5),
    first_noise=5,
    last_noise=5,
    rounds=1,
    steps=12,
)
"""For a solid hole that will be given grain."""
_SPECKS = replace(
    ROUGH,
    start=spectral.Plan((Windowing(32, 16, 0.45, power=1.5),), 20, 5, rounds=2, steps=6),
    windowing=Windowing(32, 16, 0.45, power=1.5),
    steps=8,
)
"""For tiny holes, which converge in half the steps."""
_SPECKS_AREA = 256  # pixels
OUTLINE = _PLANS["solid"]
_MOMENTUM = 0.3
_AVERAGED = 3  # last rounds; each has its own grid of patches, and so its own errors
_START_SHARE = 0.4  # of the progress


def solve(picture: Pixels, hole: Hole, options: Options, report: Report) -> Filled:
    """Fill the hole with the plan that suits its thickness."""
    return Filled(estimate(picture, hole, _PLANS[spectral.classify_hole(hole)], report))


def rough(picture: Pixels, hole: Hole, report: Report) -> Pixels:
    """Return a fast estimate for a hole that will be given grain."""
    return estimate(picture, hole, _SPECKS if np.count_nonzero(hole) <= _SPECKS_AREA else ROUGH, report)


def estimate(picture: Pixels, hole: Hole, plan: Plan, report: Report = ignore_report) -> Pixels:
    """Alternate between grouping similar patches and solving for the hole, and average the last rounds."""
    if min(hole.shape) < LEAST_SIDE:
        return spectral.solve(picture, hole, Options(), report).picture
    surface = spectral.estimate(picture, hole, plan.start, report, _START_SHARE)

    groups = GroupPenalty(surface.hole, MARGIN, plan.grouping)
    spectra = [SpectralPenalty(surface.hole, plan.windowing)]
    estimates: deque[Vectors] = deque(maxlen=_AVERAGED)
    for number, noise in enumerate(
        spectral.geometric_schedule(plan.first_noise, plan.last_noise, plan.rounds), 1
    ):
        groups.fit(surface.planes, noise, number)
        change = surface.descend(spectra, groups, noise, plan.steps, _MOMENTUM if number < plan.rounds else 0)
        estimates.append(surface.values)
        report(_START_SHARE + (1 - _START_SHARE) * number / plan.rounds, change, surface.pixels())
    return surface.pixels(np.mean(estimates, axis=0))


NONLOCAL = Method(
    name="nonlocal",
    summary="Low rank in groups of similar patches: the most exact on scattered pixels, text and scratches.",
    citation="This project",
    options=Options,
    solve=solve,
    context=32,
)
