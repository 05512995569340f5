"""`clone`: copy from a place that the user chose, and blend it in."""

from dataclasses import dataclass

import numpy as np

from inpaint.core.options import option
from inpaint.core.planes import to_pixels, to_planes
from inpaint.core.types import Hole, Pixels
from inpaint.methods import texture
from inpaint.methods.contract import Filled, Method, Report
from inpaint.methods.synthesis.boundary import match_lighting

_FARTHEST = 2**31 - 1  # pixels


@dataclass(frozen=True)
class CloneOptions(texture.TextureOptions):
    """The options of `clone`."""

    dx: int = option(0, "Copy from so many pixels to the right; negative is left.", -_FARTHEST, _FARTHEST)
    dy: int = option(0, "Copy from so many pixels further down; negative is up.", -_FARTHEST, _FARTHEST)


def solve(
    picture: Pixels,
    hole: Hole,
    options: CloneOptions,
    report: Report,
    copy: Pixels,
    unseen: Hole,
    flat: bool = False,
) -> Filled:
    """Blend `copy` into the hole. Where the source is itself missing (`unseen`), `texture` fills the rest."""
    uncompared, rest = hole | unseen, hole & unseen
    if not (flat or uncompared.all()):
        copy = to_pixels(match_lighting(to_planes(copy), to_planes(picture), uncompared))
    filled = np.where((hole & ~unseen)[..., None], copy, picture)
    return texture.solve(filled, rest, options, report, flat=flat) if rest.any() else Filled(filled)


CLONE = Method(
    name="clone",
    summary="Copies from the place that dx and dy point to, and blends it in.",
    citation='P. Pérez, M. Gangnet and A. Blake, "Poisson Image Editing"',
    options=CloneOptions,
    solve=solve,
    context=texture.TEXTURE.context,
    context_per_depth=texture.TEXTURE.context_per_depth,
    copies_from=lambda options: (options.dy, options.dx),
    keeps_values=True,
)
