"""The `natural` finish of `auto`: an estimate, with grain added where the hole is wide enough to need it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from inpaint.core.morphology import shrunk
from inpaint.core.options import Options, Seeded
from inpaint.core.planes import Planes, to_pixels, to_planes
from inpaint.core.types import Hole, Pixels
from inpaint.methods.contract import Filled, Method, Report
from inpaint.methods.synthesis.grain import add_grain, solid_parts
from inpaint.methods.synthesis.plain import fill_plain_parts
from inpaint.methods.synthesis.source_cleanup import fill_from_clean_source

_PLAIN_NOISE = 1.0  # grey levels; on a short boundary, more noise cannot be told from faint detail
_MOSTLY = 0.8  # if this fraction of a hole is solid, the rough estimate is enough
_GRAIN_REACH = 32  # pixels
_BLURS = range(4, 9)  # pixels; the deeper the hole, the coarser the detail that an estimate lacks

Estimator = Callable[[Pixels, Hole, Report], Pixels]


@dataclass(frozen=True)
class NaturalOptions(Seeded, Options):
    """The options of a method with grain added."""


def with_grain(method: Method[Any], rough: Estimator) -> Method[NaturalOptions]:
    """Wrap a method so that it adds grain. `rough` is a faster form, used where grain hides fine detail."""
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
    random = np.random.default_rng(options.seed)

    def fill(planes: Planes, wider: Hole) -> Planes:
        excluded = wider if source is None else wider | ~source
        grained = solid if wider is hole else solid_parts(wider)
        rest = fill_plain_parts(planes, wider, grained, excluded, _PLAIN_NOISE, random)
        if not rest.any():
            return planes
        grained = grained & rest
        if np.count_nonzero(grained) >= _MOSTLY * np.count_nonzero(rest):
            planes = to_planes(rough(to_pixels(planes), rest, report))
        else:
            planes = to_planes(method.solve(to_pixels(planes), rest, options, report).picture)
        blur = next((blur for blur in _BLURS if not shrunk(grained, blur - 1).any()), _BLURS[-1])
        add_grain(planes, grained, excluded, random, _GRAIN_REACH, blur)
        return planes

    return Filled(to_pixels(fill_from_clean_source(to_planes(picture), hole, fill, random)))
