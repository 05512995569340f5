"""The structure that synthesis follows: a user's guide, or an estimate made on a small copy."""

from dataclasses import dataclass

from scipy import ndimage

from inpaint.methods import non_local
from inpaint.methods.contract import Hole
from inpaint.methods.local.membrane import block_sums, enlarged, membrane
from inpaint.methods.local.planes import Planes, to_pixels, to_planes
from inpaint.methods.shapes import Box, bounds, widened
from inpaint.methods.synthesis.pyramid import FEATURES, Level

TENSION = 30.0
"""Of a membrane that never overshoots."""

_ESTIMATE_DEPTH = 12  # pixels from the hole's middle to its edge, at most, in the small copy
_ESTIMATE_CONTEXT = 32  # pixels of it
_ESTIMATE_BLUR = 2.0  # pixels of it
_ESTIMATE_PULLS = (0.7, 0.5)  # at the coarsest levels; at the finer ones it has nothing to add
_ESTIMATE_LAST_PULL = 0.4
_GIVEN_BLUR = 3.0  # pixels


@dataclass(frozen=True)
class Guide:
    """What the `box` of one level should hold, once both are blurred: colours, and perhaps features."""

    box: Box
    planes: Planes
    blur: float
    pull: float
    """The share of the gap that is closed before each search."""

    def gap(self, planes: Planes, hole: Hole) -> Planes:
        inside = hole[self.box]
        gap = (self.planes - planes[: len(self.planes), *self.box]) * inside
        return ndimage.gaussian_filter(gap, self.blur, axes=(1, 2), truncate=2.5) * inside

    def draw(self, planes: Planes, hole: Hole, share: float) -> None:
        """Move only the coarse part. Mixing the guide in would lower the contrast, and find flat sources."""
        if share:
            planes[: len(self.planes), *self.box] += share * self.gap(planes, hole)


@dataclass(frozen=True)
class Structure:
    guides: list[Guide]
    """For the coarsest levels, or for all."""
    last_pull: float
    """After the last guided level."""


def estimate_structure(levels: list[Level]) -> Structure:
    """On a copy so small that the hole is thin, the best estimate carries edges right across."""
    small, zoom = levels[0], 1
    while small.depth.max() > _ESTIMATE_DEPTH:
        small, zoom = small.halved(), 2 * zoom
    box = widened(bounds(small.hole), _ESTIMATE_CONTEXT)
    planes, hole = small.planes.copy(), small.hole[box]
    colours, features = planes[:-FEATURES, *box], planes[-FEATURES:, *box]
    colours[:] = to_planes(non_local.estimate(to_pixels(colours), hole, non_local.OUTLINE))
    features[:] = membrane(features, hole, TENSION)
    guides = []
    for level, pull in zip(levels, _ESTIMATE_PULLS, strict=False):
        box = bounds(level.hole)
        guides.append(Guide(box, enlarged(planes, zoom, box), _ESTIMATE_BLUR * zoom, pull))
        zoom *= 2
    return Structure(guides, _ESTIMATE_LAST_PULL)


def given_structure(levels: list[Level], planes: Planes) -> Structure:
    guides: list[Guide] = []
    for halvings, level in enumerate(levels[::-1]):
        box = bounds(level.hole)
        guides.insert(0, Guide(box, planes[:, *box], _GIVEN_BLUR / 2**halvings, 1.0))
        planes = block_sums(planes) / 4
    return Structure(guides, 1.0)
