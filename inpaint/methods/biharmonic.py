"""The baseline: scikit-image's biharmonic inpainting."""

from skimage.restoration import inpaint_biharmonic

from inpaint.core.options import Options
from inpaint.core.types import Hole, Pixels
from inpaint.methods.contract import Filled, Method, Report


def solve(picture: Pixels, hole: Hole, options: Options, report: Report) -> Filled:
    """Fill the hole by solving the biharmonic equation."""
    return Filled(inpaint_biharmonic(picture, hole, channel_axis=-1))


BIHARMONIC = Method(
    name="biharmonic",
    summary="The baseline: a smooth surface through the known pixels, from scikit-image.",
    citation="scikit-image, skimage.restoration.inpaint_biharmonic",
    options=Options,
    solve=solve,
    context=16,
)
