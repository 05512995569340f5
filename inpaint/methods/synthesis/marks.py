"""Print is not texture: a copy of a letter or a figure forges a document.

Marks on a plain ground are wiped from the copy that a fill works on, so that only ground, rules, frames and
true patterns are left to carry on.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.planes import Planes
from inpaint.core.shapes import bounds, grown, shrunk, widened
from inpaint.core.words import Floats, Hole

_NEAR = 24  # pixels from the hole, where the ground must be plain
_CALM, _CALM_SHARE = 14.0, 0.3  # levels to two neighbours together, and the least share of such steps
_STROKES = (15, 31, 63)  # pixels, that the widest stroke may have
_MOST_INK = 0.7  # of the ink is found at the width that is taken
_INK, _FAINT_INK = 70.0, 25.0  # levels of luminance from the ground, at a mark's darkest and at its edge
_HALO = 2  # pixels
# As shares of the ink's contrast:
_CORE = 0.4
_CLEAN, _SOILED = 0.05, 0.19  # the ground's roughness; between these it must also be even
_STEP = 0.6
_EVEN = 0.45
_CRISP = 0.9  # of a mark lies next to its core
_STRAIGHT = 1.6  # times its stroke, that a straight line is wide
_LETTERS = 0.35  # of the ink near the hole, for a soiled ground to pass as paper
_FEW_LETTERS = 0.02
_LEAST_RULE = 32  # pixels
_RULE = 4  # times the size of a usual mark
_CUT = 1.3  # times the hole's thickness; a taller mark is damaged rather than erased
_RULED = 0.12  # of the long ink
_NEIGHBOURS = 6
_ALIKE = 0.8  # correlation
_UNEVEN = 2.0  # times, by which size and spacing vary within a pattern
_GRID = np.linspace(-0.6, 0.6, 9)  # of a mark's size, where its shape is sampled
_WHITE = 255 * 3**0.5  # of luminance
_GLARE = 2  # times that
_OUTLIER = 5  # times the median of the noise


@dataclass(frozen=True)
class _Ink:
    """What is darker than its ground, in connected pieces."""

    contrast: Floats
    pieces: NDArray[np.int32]
    sides: NDArray[np.intp]
    middles: NDArray[np.float64]
    peaks: Floats

    def areas(self, where: Hole) -> NDArray[np.intp]:
        return np.bincount(self.pieces[where], minlength=len(self.peaks) + 1)[1:]

    def pixels(self, chosen: Hole) -> Hole:
        return np.r_[False, chosen][self.pieces]


def print_style(luminance: Floats, hole: Hole, wanted: Hole) -> tuple[int, int, float, bool, int] | None:
    """Return the `_style` of the print around the `wanted` part of a hole, and that part's thickness.

    None means that it does not lie on print with a plain background.
    """
    box = widened(bounds(wanted), _NEAR)
    near = grown(wanted[box], _NEAR) & ~grown(hole[box], 1)
    if not _is_calm(luminance[box], near):
        return None
    thickness = 2 * int(ndimage.distance_transform_cdt(wanted[box]).max())
    style = _style(luminance[box], hole[box], near, thickness)
    return None if style is None else (*style, thickness)


def wipe_marks(planes: Planes, hole: Hole, wanted: Hole, random: np.random.Generator) -> None:
    """Put ground in place of the marks, if the `wanted` part of the hole lies on print."""
    if style := print_style(planes[0], hole, wanted):
        sign, stroke, faintest, clean, thickness = style
        contrast = _contrast(sign * planes[0], hole, stroke)
        if contrast.max() <= faintest:  # What looked like ink at the edge of the box is part of a wide shape.
            return
        ink = _find_ink(contrast, faintest)
        marks = _marks(ink, hole, thickness, clean) & ~_corners(ink, sign * planes[0], hole)
        _wipe(planes, grown(marks, _HALO) & ~hole & (marks | (ink.pieces == 0)), ink.pieces > 0, hole, random)


def wipe_highlights(planes: Planes, hole: Hole, random: np.random.Generator) -> None:
    """Put ground in place of what is far brighter than white, such as stars, but not of a long trail."""
    if planes[0].max() > _GLARE * _WHITE:
        bright = _touching(grown(planes[0] > _WHITE, _HALO) & ~hole, planes[0] > _GLARE * _WHITE)
        rim = grown(hole, 1) & ~hole
        if np.count_nonzero(bright & rim) < np.count_nonzero(rim) / 2:  # Else the hole lies in a highlight.
            trails = _touching(_touching(bright, rim), ~grown(hole, _LEAST_RULE))
            _wipe(planes, bright & ~trails, bright, hole, random)


def _style(luminance: Floats, hole: Hole, near: Hole, thickness: int) -> tuple[int, int, float, bool] | None:
    """Of print: 1 if dark or -1 if light, its widest stroke, its least contrast, and if it is clean."""
    strokes = [stroke for stroke in _STROKES if stroke <= max(thickness / 2, _STROKES[0])]
    both = {sign: _contrast(sign * luminance, hole, strokes[-1]) for sign in (1, -1)}
    sign = min(both, key=lambda sign: both[sign][near].mean())
    widest = both[sign]
    inked = widest[near & (widest > _INK)]
    if not len(inked):
        return None
    peak = float(np.percentile(inked, 90))
    for stroke in strokes:  # The narrowest that will do, so that a shaded row is ground.
        contrast = widest if stroke == strokes[-1] else _contrast(sign * luminance, hole, stroke)
        cores = contrast > _CORE * peak
        if np.count_nonzero(cores & near) >= _MOST_INK * np.count_nonzero(inked > _CORE * peak):
            break
    ground = near & ~grown(cores, _HALO)
    if not ground.any():
        return None
    rough = float(np.percentile(contrast[ground], 95))
    uneven = np.ptp(np.percentile((sign * luminance + contrast)[near], (10, 90)))
    if rough > (_SOILED if uneven < _EVEN * peak else _CLEAN) * peak:
        return None
    return sign, stroke, max(_FAINT_INK, 1.3 * rough), rough <= _CLEAN * peak


def _is_calm(luminance: Floats, near: Hole) -> bool:
    steps = np.abs(np.diff(luminance, axis=0))[:, 1:] + np.abs(np.diff(luminance, axis=1))[1:]
    return bool(np.count_nonzero(steps[near[1:, 1:]] < _CALM) > _CALM_SHARE * np.count_nonzero(near))


def _contrast(luminance: Floats, hole: Hole, stroke: int) -> Floats:
    """How far each pixel lies below the ground that is left when strokes so wide are closed."""
    brightest = ndimage.maximum_filter(np.where(hole, -np.inf, luminance), stroke)
    ground = ndimage.minimum_filter(np.where(np.isfinite(brightest), brightest, np.inf), stroke)
    return np.where(hole, 0, ground - luminance)


def _find_ink(contrast: Floats, faintest: float) -> _Ink:
    inked = contrast > faintest
    pieces, count = ndimage.label(inked, np.ones((3, 3)))
    boxes = np.array([[(axis.start, axis.stop) for axis in box] for box in ndimage.find_objects(pieces)])
    peaks = np.zeros(count + 1, np.float32)
    np.maximum.at(peaks, pieces[inked], contrast[inked])
    return _Ink(contrast, pieces, np.diff(boxes)[..., 0], boxes.mean(axis=2) - 0.5, peaks[1:])


def _marks(ink: _Ink, hole: Hole, thickness: int, clean: bool) -> Hole:
    """All the ink, but for the rules, frames and patterns that run into the hole."""
    sizes, cut = ink.sides.max(axis=1), ink.areas(grown(hole, 1)) > 0
    # Print has one tone. What has many is a photograph, and it may be copied.
    cored = ink.areas(grown(ink.contrast > _CORE * np.r_[np.inf, ink.peaks][ink.pieces], _HALO))
    crisp = cored > _CRISP * ink.areas(ink.pieces > 0)
    at_rim, straight = ink.areas(grown(hole, _HALO)), _straight(ink)
    if at_rim[~crisp].sum() > at_rim[crisp].sum():
        return np.zeros_like(hole)
    bars = straight & (sizes >= _LEAST_RULE // 2)
    printed = crisp & ~_in_patterns(ink, hole, cut, bars)
    whole = sizes[printed & ~cut & (ink.peaks > _INK)]
    longest = max(_LEAST_RULE, int(_RULE * np.median(whole))) if len(whole) else _LEAST_RULE
    stubs = (ink.areas(~grown(hole, _NEAR // 2)) == 0) & (sizes < thickness)
    erased = (sizes < longest) & (ink.sides.min(axis=1) < _CUT * thickness)
    erased &= ~((sizes >= _LEAST_RULE) & straight)
    # A rule with letters on it is not straight, but has a long run.
    inked, reach = ink.pieces > 0, max(_LEAST_RULE, int(2.5 * np.median(ink.sides.min(axis=1)))) // 2
    erased &= ink.areas(shrunk(inked, 0, reach) | shrunk(inked, reach, 0)) == 0
    nearby = ink.areas(grown(hole, _NEAR))
    letters = printed & (sizes < longest)
    share = nearby[letters & ~bars].sum() / max(nearby.sum(), 1)
    if share < _LETTERS and not clean:
        return np.zeros_like(hole)
    if share < _FEW_LETTERS and not (printed & stubs & cut).any():  # Mortar, or a drawing.
        return ink.pixels(letters & ~cut)
    wiped = printed & (~cut | stubs | erased)
    return ink.pixels(wiped) | _beside_rules(ink.pixels(printed & ~wiped), hole, reach)


def _corners(ink: _Ink, luminance: Floats, hole: Hole) -> Hole:
    """The corner of a large shape is as narrow as a stroke, but the ground steps beside it."""
    ground, inked = np.where(hole, np.inf, luminance + ink.contrast), ink.pieces > 0
    steps = np.zeros(len(ink.peaks) + 1, np.float32)
    np.maximum.at(steps, ink.pieces[inked], ground[inked] - ndimage.minimum_filter(ground, 3)[inked])
    return ink.pixels((steps[1:] > _STEP * ink.peaks) & (ink.sides.max(axis=1) < _STROKES[-1]))


def _straight(ink: _Ink) -> Hole:
    """Whether each piece is no wider, across its main direction, than its area explains."""
    places = np.nonzero(ink.pieces)
    owners = ink.pieces[places] - 1
    areas = np.bincount(owners)
    down, across = (axis - (np.bincount(owners, axis) / areas)[owners] for axis in places)
    tall, wide, skew = (np.bincount(owners, each) / areas for each in (down**2, across**2, down * across))
    spread = np.hypot((tall - wide) / 2, skew)
    length, width = (np.sqrt(12 * ((tall + wide) / 2 + each).clip(0) + 1) for each in (spread, -spread))
    return length * width < _STRAIGHT * areas


def _in_patterns(ink: _Ink, hole: Hole, cut: Hole, bars: Hole) -> Hole:
    """Whether each piece is among others of one shape, as letters are not, and those reach the hole."""
    from scipy.spatial import KDTree

    whole, sizes = np.flatnonzero(~cut), ink.sides.max(axis=1)
    if len(whole) <= _NEIGHBOURS:
        return np.zeros_like(cut)
    distances, nearest = KDTree(ink.middles[whole]).query(ink.middles, _NEIGHBOURS + 1)
    nearest, spacings = whole[nearest], distances[:, 1]
    places = ink.middles.T[..., None] + (sizes[:, None] + 1) * np.reshape(
        np.meshgrid(_GRID, _GRID), (2, 1, -1)
    )
    shapes = ndimage.map_coordinates(ink.contrast, places, order=1)
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-6
    alike = np.einsum("ps,pns->pn", shapes, shapes[nearest[:, 1:]]) > _ALIKE
    alike |= bars[:, None] & bars[nearest[:, 1:]]
    alike &= np.abs(np.log(sizes[nearest[:, 1:]] / sizes[:, None])) < np.log(_UNEVEN)
    # Each piece goes by its neighbours, as the hole may have cut its own shape.
    members = (alike.mean(axis=1) > 0.5)[nearest].mean(axis=1) > 0.5
    for measure in (sizes, spacings):
        members &= measure <= _UNEVEN * np.median(measure[nearest], axis=1)
    if members.any() and ink.areas(grown(hole, int(np.median(spacings[members])) + 1))[members & ~cut].any():
        return members
    return np.zeros_like(cut)


def _beside_rules(long: Hole, hole: Hole, reach: int) -> Hole:
    """Where ink has level or upright rules: the letters on them, and the rules that pass the hole by."""
    rules = [grown(shrunk(long, *radii), *radii) for radii in ((0, reach), (reach, 0))]
    if np.count_nonzero(rules[0] | rules[1]) < _RULED * np.count_nonzero(long):  # It is a drawing.
        return np.zeros_like(long)
    rim = grown(hole, 1)
    level, upright = (_touching(rule, rim) for rule in rules)
    rest = long & ~(rules[0] | rules[1])
    # What the hole leaves of a rule may be too short to tell, but it runs from the hole to another rule.
    ends = _touching(_touching(rest, rim), grown((rules[0] | rules[1]) & ~level & ~upright, 1))
    rest &= ~grown(rules[0] | rules[1], 1)
    pieces, _ = ndimage.label(rest, np.ones((3, 3)))
    curves = np.array([False, *(min(rest[box].shape) >= reach for box in ndimage.find_objects(pieces))])
    kept = level | upright | ends | _touching(curves[pieces], rim)
    if level.any() and upright.any():  # Crossings and corners are needed.
        kept |= rules[0] | rules[1]
    return long & ~grown(kept, 1)


def _touching(mask: Hole, other: Hole) -> Hole:
    pieces, _ = ndimage.label(mask, np.ones((3, 3)))
    return mask & np.isin(pieces, pieces[other & mask])


def _wipe(planes: Planes, marks: Hole, inked: Hole, hole: Hole, random: np.random.Generator) -> None:
    """Carry the ground over the marks, with its noise."""
    unknown = marks | grown(inked, 1) | hole
    around = grown(marks, 3) & ~unknown
    if not around.any():
        return
    shares = ndimage.uniform_filter((~unknown).astype(np.float32), 3).clip(0.01)
    ground = ndimage.uniform_filter(planes * ~unknown, 3, axes=(1, 2)) / shares
    # The nearest ground lies on the mark's own side of a rule.
    nearest = ndimage.distance_transform_edt(unknown, return_distances=False, return_indices=True)[:, marks]
    noise = (planes - ground)[:, around]
    noise = noise[:, np.abs(noise[0]) <= _OUTLIER * np.median(np.abs(noise[0]))]
    planes[:, marks] = (
        ground[:, *nearest] + noise[:, random.integers(noise.shape[1], size=np.count_nonzero(marks))]
    )
