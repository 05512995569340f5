"""Structure guidance for patch synthesis, from a user's guide or from a low-resolution estimate."""

from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from inpaint.core.membrane import TENSION, membrane
from inpaint.core.morphology import bounds, grown, widened
from inpaint.core.planes import Planes, to_pixels, to_planes
from inpaint.core.types import Box, Hole
from inpaint.methods import non_local
from inpaint.methods.synthesis.line_constraints import LineConstraints
from inpaint.methods.synthesis.pyramid import FEATURES, PyramidLevel, block_sums, enlarged

_ESTIMATE_DEPTH = 12  # the largest distance from the hole's centre to its edge, in pixels of the estimate
_ESTIMATE_CONTEXT = 32  # pixels of it
_ESTIMATE_BLUR = 2.5  # pixels of it
_ESTIMATE_PULLS = (1.0, 0.9)  # at the coarsest levels; at the finer ones it has nothing to add
_ESTIMATE_LAST_PULL = 0.7
_GIVEN_BLUR = 3.0  # pixels
_FINER_BLURS = (1.5, 0.7)  # pixels
_FULL_CONTRAST = 0.9
"""Fraction of the fill's contrast that gives a guide full weight; upsampling lowers its own."""
_DRAWN_SHARE = 0.4  # of a drawing's pixels, at most, differ from their neighbours
_HARD_STEP = 20  # levels of luminance
_ROUGH = 1.0  # pixels
_SMOOTH, _TEXTURED = 0.15, 1.5
"""Grey levels; the cap keeps an edge from counting as rough and getting more grain."""
_ROUGH_GAIN = 60  # levels of colour that count as much as a factor of e in roughness
_DETAIL_REACH = 96  # pixels
_BIN_WIDTH, _MIN_BIN_PIXELS = 40, 20
"""Grey levels per bin of surface types, and the known pixels that a bin needs."""
_LEEWAY = 0.15  # of the logarithm of its detail
_FAINT = 0.01  # levels


@dataclass(frozen=True)
class Guide:
    """The low frequencies that the `box` of one pyramid level should have: colours, and perhaps features."""

    box: Box
    planes: Planes
    blur: float
    pull: float
    """The fraction of the difference that is corrected before each search."""
    tints: bool
    """Whether the fill takes its hues. An estimate's hues bleed across edges, so they only steer the search.
    """

    def pulled(self, planes: Planes, hole: Hole, share: float) -> Planes:
        """Return the planes with their low frequencies moved towards the guide by `share`.

        Mixing in the whole guide would lower the contrast, and the search would then pick flat sources.
        """
        pulled, inside = planes.copy(), hole[self.box]
        window = pulled[: len(self.planes), *self.box]
        window += share * _blurred((self.planes - window) * inside, self.blur) * inside
        return pulled

    def adopt(self, pulled: Planes, planes: Planes) -> None:
        """Copy the guided luminance, and the hues if `tints`, into `planes`."""
        kept = slice(None if self.tints else 1)
        planes[kept, *self.box] = pulled[kept, *self.box]


@dataclass(frozen=True)
class Structure:
    """The guides and line constraints of a synthesis, with the settings of its final blend."""

    guides: list[Guide]
    """For the coarsest levels, or for all."""
    last_pull: float
    """The pull towards the guide after the last guided level."""
    last_hold: float = 0.1
    """The screening weight of the last blend. Less is sharper, but exposes flaws in the layout."""
    pins: list[LineConstraints] = field(default_factory=list)
    drawing: bool = False
    """Whether pixels are copied plainly in the end, with no blend."""

    def pinned(self, number: int) -> LineConstraints | None:
        """Return the line constraints of a pyramid level, if it has any."""
        return self.pins[number] if number < len(self.pins) and len(self.pins[number].rows) else None

    def guide(self, number: int) -> Guide | None:
        """Return the guide of a pyramid level, if it has one."""
        return self.guides[number] if number < len(self.guides) else None


def estimate_structure(levels: list[PyramidLevel], pins: list[LineConstraints], flat: bool) -> Structure:
    """Build guides from a non-local estimate at a scale where the hole is thin, so that edges cross it."""
    if flat or _is_drawing(levels[-1]):
        return Structure([], 0, pins=pins, drawing=True)
    small, lined, zoom = levels[0], pins[0].mark_known(levels[0]), 1
    while small.depth.max() > _ESTIMATE_DEPTH:
        small, lined, zoom = small.halved(), lined.halved(), 2 * zoom
    box = widened(bounds(small.hole), _ESTIMATE_CONTEXT)
    planes, hole = np.concatenate([lined.planes[:-FEATURES], small.planes[-FEATURES:]]), small.hole[box]
    colours, features = planes[:-FEATURES, *box], planes[-FEATURES:, *box]
    if lined.hole[box].any():
        colours[:] = to_planes(non_local.estimate(to_pixels(colours), lined.hole[box], non_local.OUTLINE))
    features[:] = membrane(features, hole, TENSION)
    guides = []
    for level, pull in zip(levels, _ESTIMATE_PULLS, strict=False):
        box = bounds(level.hole)
        guides.append(Guide(box, enlarged(planes, zoom, box), _ESTIMATE_BLUR * zoom, pull, False))
        zoom *= 2
    return Structure(guides, _ESTIMATE_LAST_PULL, pins=pins)


def _is_drawing(level: PyramidLevel) -> bool:
    """Detect line art and screenshots, which are flat except for hard edges. An estimate would fade those."""
    box = widened(bounds(level.hole), _ESTIMATE_CONTEXT)
    luminance, known = level.planes[0][box], ~grown(level.hole[box], 1)[:-1, :-1]
    steps = (np.abs(np.diff(luminance, axis=0)[:, :-1]) + np.abs(np.diff(luminance, axis=1)[:-1]))[known]
    changes = steps[steps > _FAINT]
    return bool(0 < len(changes) < _DRAWN_SHARE * len(steps) and np.median(changes) > _HARD_STEP)


def given_structure(levels: list[PyramidLevel], planes: Planes, flat: bool) -> Structure:
    """Build a guide for every pyramid level from the user's guide."""
    guides: list[Guide] = []
    for halvings, level in enumerate(levels[::-1]):
        box = bounds(level.hole)
        guides.insert(0, Guide(box, planes[:, *box], _GIVEN_BLUR / 2**halvings, 1.0, True))
        planes = block_sums(planes) * np.float32(0.25)
    return Structure(guides, 1.0, last_hold=0.02, drawing=flat)


def restore_shapes(planes: Planes, guide: Planes, hole: Hole) -> None:
    """Restore a sharp guide's fine shapes in place, since copied patches follow it only loosely.

    Each octave is taken from the guide as far as the guide has contrast in it, so a blur changes nothing.
    """
    box = widened(bounds(hole), 8)
    window, guide, inside = planes[:, *box], guide[:, *box], hole[box]
    for blur in _FINER_BLURS:
        offered, present = (
            _blurred(np.abs(_blurred(each[:1], blur) - _blurred(each[:1], 2 * blur)), 4 * blur) + _FAINT
            for each in (guide, window)
        )
        confidence = np.minimum(offered / (_FULL_CONTRAST * present), 1) ** 2
        window += confidence * _blurred((guide - window) * inside, blur) * inside


def roughness(guide: Planes, side: int = 5, most: float = _TEXTURED) -> Planes:
    """Return a plane of log local contrast, which separates a guide's smooth surfaces from rough ones."""
    detail = np.abs(_blurred(guide[:1], _ROUGH) - _blurred(guide[:1], 2 * _ROUGH))
    return _ROUGH_GAIN * np.log(ndimage.uniform_filter(detail, side, axes=(1, 2)).clip(0, most) + _SMOOTH)


def limit_detail(planes: Planes, guide: Planes, hole: Hole) -> None:
    """Cap the fill's fine detail at that of known areas where the guide has the same colour and roughness.

    For a colour that is found only in the hole, the roughness alone decides.
    """
    box = widened(bounds(hole), _DETAIL_REACH)
    window, inside = planes[:, *box], hole[box]
    coloured = rough = np.floor(roughness(guide[:, *box], 3, np.inf)[0] / _BIN_WIDTH).astype(np.int64)
    for plane in guide[:3, *box]:
        coloured = coloured * 256 + np.floor(plane / _BIN_WIDTH).astype(np.int64)
    detail = window - _blurred(window, _FINER_BLURS[0])
    present = np.log(ndimage.uniform_filter(np.abs(detail[0]), 5).clip(0) + _SMOOTH)
    typical = present
    for keys in (rough, coloured):
        bins = np.unique(keys, return_inverse=True)[1].reshape(inside.shape)
        counts, sums = (np.bincount(bins[~inside], by, bins.max() + 1) for by in (None, present[~inside]))
        typical = np.where(counts[bins] >= _MIN_BIN_PIXELS, (sums / counts.clip(1))[bins], typical)
    window -= detail * _blurred(1 - np.exp(-(present - typical - _LEEWAY).clip(0))[None], 1.0) * inside


def _blurred(planes: Planes, blur: float) -> Planes:
    return ndimage.gaussian_filter(planes, blur, axes=(1, 2), truncate=2.5)
