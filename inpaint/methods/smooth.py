"""`smooth`: a thin plate under tension. The other default methods start from it."""

from inpaint.methods.contract import Filled, Hole, Method, Pixels, Report
from inpaint.methods.local.membrane import membrane
from inpaint.methods.local.planes import to_pixels, to_planes
from inpaint.methods.options import Options

_STEPS = 40  # of conjugate gradients, at each level


def smoothly_filled(picture: Pixels, hole: Hole) -> Pixels:
    return to_pixels(membrane(to_planes(picture), hole, steps=_STEPS))


def solve(picture: Pixels, hole: Hole, options: Options, report: Report) -> Filled:
    return Filled(smoothly_filled(picture, hole))


SMOOTH = Method(
    name="smooth",
    summary="The smoothest surface through the known pixels: instant, and right for skies and tiny specks.",
    citation="This project",
    options=Options,
    solve=solve,
    context=16,
)
