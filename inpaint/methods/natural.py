"""The natural finish of `auto`: an estimate, with grain where the hole is wide enough to miss it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from inpaint.methods.contract import Filled, Hole, Method, Pixels, Report
from inpaint.methods.local.planes import to_pixels, to_planes
from inpaint.methods.options import Options, Seeded
from inpaint.methods.shapes import shrunk
from inpaint.methods.synthesis.grain import add_grain, solid_parts
from inpaint.methods.synthesis.plain import fill_plain_parts

_PLAIN_NOISE = 1.0  # levels; a short rim cannot tell more noise than this from faint detail
_MOSTLY = 0.8  # of a hole that is solid, for a rough estimate to do
_GRAIN_REACH = 32  # pixels
_BLURS = range(4, 9)  # pixels; the deeper the hole, the coarser the detail that an estimate lacks

Estimator = Callable[[Pixels, Hole, Report], Pixels]


@dataclass(frozen=True)
class NaturalOptions(Seeded, Options):
    pass


def with_grain(method: Method[Any], rough: Estimator) -> Method[NaturalOptions]:
    """`rough` is a quicker form of the method, for where grain will cover its finest work."""
    return replace(
        method, options=NaturalOptions, solve=partial(_solve, method, rough), takes=frozenset({"source"})
    )


def _solve(
    method: Method[Options],
    rough: Estimator,
    picture: Pixels,
    hole: Hole,
    options: NaturalOptions,
    report: Report,
    source: Hole | None = None,
) -> Filled:
    solid = solid_parts(hole)
    if not solid.any():
        return method.solve(picture, hole, options, report)
    random, barred = np.random.default_rng(options.seed), hole if source is None else hole | ~source
    planes = to_planes(picture)
    rest = fill_plain_parts(planes, hole, solid, barred, _PLAIN_NOISE, random)
    if rest.any():
        solid &= rest
        if np.count_nonzero(solid) >= _MOSTLY * np.count_nonzero(rest):
            planes = to_planes(rough(to_pixels(planes), rest, report))
        else:
            planes = to_planes(method.solve(to_pixels(planes), rest, options, report).picture)
        blur = next((blur for blur in _BLURS if not shrunk(solid, blur - 1).any()), _BLURS[-1])
        add_grain(planes, solid, barred, random, _GRAIN_REACH, blur)
    return Filled(to_pixels(planes))
