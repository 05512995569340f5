"""`smooth`: a thin plate under tension. The other default methods start from it."""

from inpaint.core.membrane import membrane
from inpaint.core.options import Options
from inpaint.core.planes import to_pixels, to_planes
from inpaint.core.types import Hole, Pixels
from inpaint.methods.contract import Filled, Method, Report

_STEPS = 40  # of conjugate gradients, at each level


def smoothly_filled(picture: Pixels, hole: Hole) -> Pixels:
    """Return the picture with its hole filled by a thin plate under tension."""
    return to_pixels(membrane(to_planes(picture), hole, steps=_STEPS))


def solve(picture: Pixels, hole: Hole, options: Options, report: Report) -> Filled:
    """Fill the hole with a smooth surface."""
    return Filled(smoothly_filled(picture, hole))


SMOOTH = Method(
    name="smooth",
    summary="The smoothest surface through the known pixels: instant, and right for skies and tiny specks.",
    citation="This project",
    options=Options,
    solve=solve,
    context=16,
)
