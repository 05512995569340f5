"""Fill from what can be trusted: not from the fringe of what was masked, and not from print."""

from collections.abc import Callable

import numpy as np

from inpaint.core.planes import Planes
from inpaint.core.shapes import grown, shrunk
from inpaint.core.words import Hole
from inpaint.methods.synthesis.marks import wipe_highlights, wipe_marks
from inpaint.methods.synthesis.rim import fringe, meet

_TINTED = 4  # pixels each way; in a thinner hole all is rim
_ERASES = 6  # pixels each way; a thinner hole damages print, and does not erase it


def fill_from_trusted(
    planes: Planes,
    hole: Hole,
    fill: Callable[[Planes, Hole], Planes],
    random: np.random.Generator,
    soft: bool = True,
    forges: bool = True,
) -> Planes:
    """Call `fill` with a wider hole and cleaner planes, where that is needed. The planes are changed.

    Only a `soft` picture has fringes, and only a fill that follows no guide `forges` print.
    """
    cores = shrunk(hole, _TINTED, 2) & shrunk(hole, 2, _TINTED)
    if not cores.any():
        return fill(planes, hole)
    if forges and (erasing := shrunk(hole, _ERASES)).any():
        wipe_highlights(planes, hole, random)
        wipe_marks(planes, hole, grown(erasing, 2 * _ERASES) & hole, random)
    wider = hole | fringe(planes, hole, grown(cores, 2 * _TINTED) & hole) if soft else hole
    if np.array_equal(wider, hole):
        return fill(planes, hole)
    filled = fill(planes * ~wider, wider)
    meet(filled, planes, hole)
    return filled
