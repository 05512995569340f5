"""`spectral`: make the spectrum of every window around the hole sparse."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from inpaint.methods.contract import Filled, Hole, Method, Pixels, Report
from inpaint.methods.local.membrane import membrane
from inpaint.methods.local.planes import to_planes
from inpaint.methods.local.spectra import SpectralPenalty, Windowing
from inpaint.methods.local.surface import Surface
from inpaint.methods.options import Options


@dataclass(frozen=True)
class Plan:
    windowings: tuple[Windowing, ...]
    first_noise: float  # ε, in levels of 255
    last_noise: float
    rounds: int
    steps: int  # of conjugate gradients, in each round


_PLANS = {
    "scattered": Plan(
        (Windowing(32, 11, 0.6, power=2.5), Windowing(16, 6, 0.5, power=2.5)), 60, 3, rounds=6, steps=3
    ),
    "solid": Plan((Windowing(48, 16, 0.45, power=1.5),), 80, 3, rounds=6, steps=12),
}
ROUGH = Plan((Windowing(32, 12, 0.45, power=1.5),), 40, 5, rounds=4, steps=8)
"""For a solid hole that will be given grain."""
_MOMENTUM = 0.5
_SCATTERED_DEPTH = 2  # pixels


def kind_of(hole: Hole) -> str:
    """Small windows suit a hole that is nearly all next to known pixels; a solid one needs wide ones."""
    depth = np.percentile(ndimage.distance_transform_cdt(hole)[hole], 90)
    return "scattered" if depth <= _SCATTERED_DEPTH else "solid"


def estimate(picture: Pixels, hole: Hole, plan: Plan, report: Report, share: float = 1.0) -> Surface:
    """Start from a membrane, then reweight and descend as ε falls. That is this `share` of the progress."""
    surface = Surface(membrane(to_planes(picture), hole), hole)
    penalties = [SpectralPenalty(surface, windowing) for windowing in plan.windowings]
    for number, noise in enumerate(np.geomspace(plan.first_noise, plan.last_noise, plan.rounds), 1):
        for penalty in penalties:
            penalty.fit(noise)
        change = surface.descend(penalties, plan.steps, _MOMENTUM if number < plan.rounds else 0)
        report(share * number / plan.rounds, change, surface.pixels())
    return surface


def solve(picture: Pixels, hole: Hole, options: Options, report: Report) -> Filled:
    return Filled(estimate(picture, hole, _PLANS[kind_of(hole)], report).pixels())


def rough(picture: Pixels, hole: Hole, report: Report) -> Pixels:
    return estimate(picture, hole, ROUGH, report).pixels()


SPECTRAL = Method(
    name="spectral",
    summary="Low rank in each small window, through its spectrum: quick, and sharp on edges and patterns.",
    citation="This project",
    options=Options,
    solve=solve,
    context=32,
)
