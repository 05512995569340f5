"""Clean a fill's input of what must not be continued: the masked object's fringe, text and highlights."""

from collections.abc import Callable

import numpy as np

from inpaint.core.morphology import grown, shrunk
from inpaint.core.planes import Planes
from inpaint.core.types import Hole
from inpaint.methods.synthesis.boundary import feather_boundary, find_fringe
from inpaint.methods.synthesis.glyphs import erase_glyphs, erase_highlights

_MIN_FRINGE_RADIUS = 4  # pixels of radius; a thinner hole is not checked for a fringe
_MIN_ERASING_RADIUS = 6  # pixels of radius; a thinner hole damages text rather than erasing it


def fill_from_clean_source(
    planes: Planes,
    hole: Hole,
    fill: Callable[[Planes, Hole], Planes],
    random: np.random.Generator,
    soft: bool = True,
    erase_text: bool = True,
) -> Planes:
    """Call `fill` with the hole widened over any fringe, and glyphs erased. `planes` is modified.

    Only a `soft` picture has fringes. Pass `erase_text=False` if the fill follows a guide, and so cannot
    forge text.
    """
    cores = shrunk(hole, _MIN_FRINGE_RADIUS, 2) & shrunk(hole, 2, _MIN_FRINGE_RADIUS)
    if not cores.any():
        return fill(planes, hole)
    if erase_text and (erasing := shrunk(hole, _MIN_ERASING_RADIUS)).any():
        erase_highlights(planes, hole, random)
        erase_glyphs(planes, hole, grown(erasing, 2 * _MIN_ERASING_RADIUS) & hole, random)
    wider = hole | find_fringe(planes, hole, grown(cores, 2 * _MIN_FRINGE_RADIUS) & hole) if soft else hole
    if np.array_equal(wider, hole):
        return fill(planes, hole)
    filled = fill(planes * ~wider, wider)
    feather_boundary(filled, planes, hole)
    return filled
