"""Erase letters and figures from a fill's working copy, since copying them would forge a document.

This applies to text on a plain background. Only the background, ruled lines, frames and true patterns remain
to be continued into the hole.

The text network cannot replace this detector: it misses small, dense print, and figures in tables are then
forged. Only one polarity is found at a hole, dark on light or light on dark.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import bounds, grown, shrunk, widened
from inpaint.core.planes import Planes
from inpaint.core.types import Floats, Hole

_NEAR = 24  # pixels from the hole within which the background must be plain
_LOW_TEXTURE, _LOW_TEXTURE_SHARE = 14.0, 0.3
"""A low-texture pixel's summed gradient, and the fraction of such pixels needed."""
_STROKES = (15, 31, 63)  # candidate maximum stroke widths, in pixels
_MOST_INK = 0.7  # fraction of the ink that the chosen stroke width must find
_INK, _FAINT_INK = 70.0, 25.0  # luminance contrast at a glyph's core and at its edge
_HALO = 2  # pixels
# As shares of the ink's contrast:
_CORE = 0.4
_CLEAN, _SOILED = 0.05, 0.19  # the background's roughness; between these it must also be evenly lit
_STEP = 0.6
_EVEN = 0.45
_CRISP = 0.9  # fraction of a glyph that lies next to its core
_STRAIGHT = 1.6  # times its stroke, that a straight line is wide
_LETTERS = 0.35  # fraction of nearby ink that must be letters for a rough background to count as paper
_FEW_LETTERS = 0.02
_MIN_RULE_LENGTH = 32  # pixels
_RULE = 4  # a ruled line is this many times the median glyph's size
_CUT = 1.3  # times the hole's thickness; a taller glyph is damaged rather than erased
_RULED = 0.12  # of the long ink
_NEIGHBOURS = 6
_ALIKE = 0.8  # correlation
_UNEVEN = 2.0  # times, by which size and spacing vary within a pattern
_GRID = np.linspace(-0.6, 0.6, 9)  # where a glyph's shape is sampled, as fractions of its size
_WHITE = 255 * 3**0.5  # of luminance
_GLARE = 2  # times that
_OUTLIER = 5  # times the median of the noise


@dataclass(frozen=True)
class _Ink:
    """The connected components that are darker than their background."""

    contrast: Floats
    components: NDArray[np.int32]
    sides: NDArray[np.intp]
    centres: NDArray[np.float64]
    peaks: Floats

    def areas(self, where: Hole) -> NDArray[np.intp]:
        return np.bincount(self.components[where], minlength=len(self.peaks) + 1)[1:]

    def pixels(self, chosen: Hole) -> Hole:
        return np.r_[False, chosen][self.components]


def text_style(luminance: Floats, hole: Hole, wanted: Hole) -> tuple[int, int, float, bool, int] | None:
    """Return the `_style` of the text around the `wanted` part of a hole, and that part's thickness.

    Returns None unless that part lies in text on a plain background.
    """
    box = widened(bounds(wanted), _NEAR)
    near = grown(wanted[box], _NEAR) & ~grown(hole[box], 1)
    if not _is_low_texture(luminance[box], near):
        return None
    thickness = 2 * int(ndimage.distance_transform_cdt(wanted[box]).max())
    style = _style(luminance[box], hole[box], near, thickness)
    return None if style is None else (*style, thickness)


def erase_glyphs(planes: Planes, hole: Hole, wanted: Hole, random: np.random.Generator) -> None:
    """Replace glyphs with background, in place, if the `wanted` part of the hole lies in text."""
    if style := text_style(planes[0], hole, wanted):
        sign, stroke, min_contrast, clean, thickness = style
        contrast = _top_hat(sign * planes[0], hole, stroke)
        if contrast.max() <= min_contrast:
            # What looked like ink at the edge of the box is part of a wide shape.
            return
        ink = _find_ink(contrast, min_contrast)
        glyphs = _glyphs(ink, hole, thickness, clean) & ~_corners(ink, sign * planes[0], hole)
        _erase(
            planes,
            grown(glyphs, _HALO) & ~hole & (glyphs | (ink.components == 0)),
            ink.components > 0,
            hole,
            random,
        )


def erase_highlights(planes: Planes, hole: Hole, random: np.random.Generator) -> None:
    """Replace spots far brighter than white, such as stars, with background. Long trails are kept."""
    if planes[0].max() > _GLARE * _WHITE:
        bright = _touching(grown(planes[0] > _WHITE, _HALO) & ~hole, planes[0] > _GLARE * _WHITE)
        boundary = grown(hole, 1) & ~hole
        if np.count_nonzero(bright & boundary) < np.count_nonzero(boundary) / 2:
            # Else the hole lies in a highlight.
            trails = _touching(_touching(bright, boundary), ~grown(hole, _MIN_RULE_LENGTH))
            _erase(planes, bright & ~trails, bright, hole, random)


def _style(luminance: Floats, hole: Hole, near: Hole, thickness: int) -> tuple[int, int, float, bool] | None:
    """Return the text's polarity (1 if dark), stroke width and minimum contrast, and whether its paper is
    clean.
    """
    strokes = [stroke for stroke in _STROKES if stroke <= max(thickness / 2, _STROKES[0])]
    both = {sign: _top_hat(sign * luminance, hole, strokes[-1]) for sign in (1, -1)}
    sign = min(both, key=lambda sign: both[sign][near].mean())
    widest = both[sign]
    inked = widest[near & (widest > _INK)]
    if not len(inked):
        return None
    peak = float(np.percentile(inked, 90))
    for stroke in strokes:  # Take the narrowest that works, so that a shaded table row counts as background.
        contrast = widest if stroke == strokes[-1] else _top_hat(sign * luminance, hole, stroke)
        cores = contrast > _CORE * peak
        if np.count_nonzero(cores & near) >= _MOST_INK * np.count_nonzero(inked > _CORE * peak):
            break
    background = near & ~grown(cores, _HALO)
    if not background.any():
        return None
    rough = float(np.percentile(contrast[background], 95))
    uneven = np.ptp(np.percentile((sign * luminance + contrast)[near], (10, 90)))
    if rough > (_SOILED if uneven < _EVEN * peak else _CLEAN) * peak:
        return None
    return sign, stroke, max(_FAINT_INK, 1.3 * rough), rough <= _CLEAN * peak


def _is_low_texture(luminance: Floats, near: Hole) -> bool:
    steps = np.abs(np.diff(luminance, axis=0))[:, 1:] + np.abs(np.diff(luminance, axis=1))[1:]
    return bool(
        np.count_nonzero(steps[near[1:, 1:]] < _LOW_TEXTURE) > _LOW_TEXTURE_SHARE * np.count_nonzero(near)
    )


def _top_hat(luminance: Floats, hole: Hole, stroke: int) -> Floats:
    """Return the black top-hat transform: the morphological closing minus the luminance."""
    brightest = ndimage.maximum_filter(np.where(hole, -np.inf, luminance), stroke)
    background = ndimage.minimum_filter(np.where(np.isfinite(brightest), brightest, np.inf), stroke)
    return np.where(hole, 0, background - luminance)


def _find_ink(contrast: Floats, min_contrast: float) -> _Ink:
    inked = contrast > min_contrast
    components, count = ndimage.label(inked, np.ones((3, 3)))
    boxes = np.array([[(axis.start, axis.stop) for axis in box] for box in ndimage.find_objects(components)])
    peaks = np.zeros(count + 1, np.float32)
    np.maximum.at(peaks, components[inked], contrast[inked])
    return _Ink(contrast, components, np.diff(boxes)[..., 0], boxes.mean(axis=2) - 0.5, peaks[1:])


def _glyphs(ink: _Ink, hole: Hole, thickness: int, clean: bool) -> Hole:
    """Return the ink to erase: all but the ruled lines, frames and patterns that run into the hole."""
    sizes, cut = ink.sides.max(axis=1), ink.areas(grown(hole, 1)) > 0
    # Text has one tone. A component with many is a photograph, and may be copied.
    cored = ink.areas(grown(ink.contrast > _CORE * np.r_[np.inf, ink.peaks][ink.components], _HALO))
    crisp = cored > _CRISP * ink.areas(ink.components > 0)
    at_boundary, straight = ink.areas(grown(hole, _HALO)), _straight(ink)
    if at_boundary[~crisp].sum() > at_boundary[crisp].sum():
        return np.zeros_like(hole)
    bars = straight & (sizes >= _MIN_RULE_LENGTH // 2)
    printed = crisp & ~_in_patterns(ink, hole, cut, bars)
    whole = sizes[printed & ~cut & (ink.peaks > _INK)]
    longest = max(_MIN_RULE_LENGTH, int(_RULE * np.median(whole))) if len(whole) else _MIN_RULE_LENGTH
    stubs = (ink.areas(~grown(hole, _NEAR // 2)) == 0) & (sizes < thickness)
    erased = (sizes < longest) & (ink.sides.min(axis=1) < _CUT * thickness)
    erased &= ~((sizes >= _MIN_RULE_LENGTH) & straight)
    # A rule with letters on it is not straight, but has a long run.
    inked, reach = ink.components > 0, max(_MIN_RULE_LENGTH, int(2.5 * np.median(ink.sides.min(axis=1)))) // 2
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
    """Return the corners of large shapes: as narrow as strokes, but with a step in the background beside
    them.
    """
    background, inked = np.where(hole, np.inf, luminance + ink.contrast), ink.components > 0
    steps = np.zeros(len(ink.peaks) + 1, np.float32)
    np.maximum.at(
        steps, ink.components[inked], background[inked] - ndimage.minimum_filter(background, 3)[inked]
    )
    return ink.pixels((steps[1:] > _STEP * ink.peaks) & (ink.sides.max(axis=1) < _STROKES[-1]))


def _straight(ink: _Ink) -> Hole:
    """Return whether each component is a straight line, judged by its second moments and its area."""
    places = np.nonzero(ink.components)
    owners = ink.components[places] - 1
    areas = np.bincount(owners)
    down, across = (axis - (np.bincount(owners, axis) / areas)[owners] for axis in places)
    tall, wide, skew = (np.bincount(owners, each) / areas for each in (down**2, across**2, down * across))
    spread = np.hypot((tall - wide) / 2, skew)
    length, width = (np.sqrt(12 * ((tall + wide) / 2 + each).clip(0) + 1) for each in (spread, -spread))
    return length * width < _STRAIGHT * areas


def _in_patterns(ink: _Ink, hole: Hole, cut: Hole, bars: Hole) -> Hole:
    """Return whether each component belongs to a pattern of repeated shapes that reaches the hole."""
    from scipy.spatial import KDTree

    whole, sizes = np.flatnonzero(~cut), ink.sides.max(axis=1)
    if len(whole) <= _NEIGHBOURS:
        return np.zeros_like(cut)
    distances, nearest = KDTree(ink.centres[whole]).query(ink.centres, _NEIGHBOURS + 1)
    nearest, spacings = whole[nearest], distances[:, 1]
    places = ink.centres.T[..., None] + (sizes[:, None] + 1) * np.reshape(
        np.meshgrid(_GRID, _GRID), (2, 1, -1)
    )
    shapes = ndimage.map_coordinates(ink.contrast, places, order=1)
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-6
    alike = np.einsum("ps,pns->pn", shapes, shapes[nearest[:, 1:]]) > _ALIKE
    alike |= bars[:, None] & bars[nearest[:, 1:]]
    alike &= np.abs(np.log(sizes[nearest[:, 1:]] / sizes[:, None])) < np.log(_UNEVEN)
    # Each component is classified by its neighbours, since the hole may have cut its own shape.
    members = (alike.mean(axis=1) > 0.5)[nearest].mean(axis=1) > 0.5
    for measure in (sizes, spacings):
        members &= measure <= _UNEVEN * np.median(measure[nearest], axis=1)
    if members.any() and ink.areas(grown(hole, int(np.median(spacings[members])) + 1))[members & ~cut].any():
        return members
    return np.zeros_like(cut)


def _beside_rules(long: Hole, hole: Hole, reach: int) -> Hole:
    """Return the letters attached to horizontal or vertical ruled lines, and the lines that miss the hole."""
    rules = [grown(shrunk(long, *radii), *radii) for radii in ((0, reach), (reach, 0))]
    if np.count_nonzero(rules[0] | rules[1]) < _RULED * np.count_nonzero(long):  # It is a drawing.
        return np.zeros_like(long)
    boundary = grown(hole, 1)
    horizontal, vertical = (_touching(rule, boundary) for rule in rules)
    rest = long & ~(rules[0] | rules[1])
    # What the hole leaves of a rule may be too short to tell, but it runs from the hole to another rule.
    ends = _touching(_touching(rest, boundary), grown((rules[0] | rules[1]) & ~horizontal & ~vertical, 1))
    rest &= ~grown(rules[0] | rules[1], 1)
    components, _ = ndimage.label(rest, np.ones((3, 3)))
    curves = np.array([False, *(min(rest[box].shape) >= reach for box in ndimage.find_objects(components))])
    kept = horizontal | vertical | ends | _touching(curves[components], boundary)
    if horizontal.any() and vertical.any():  # Crossings and corners are needed.
        kept |= rules[0] | rules[1]
    return long & ~grown(kept, 1)


def _touching(mask: Hole, other: Hole) -> Hole:
    """Return the connected components of `mask` that overlap `other`."""
    components, _ = ndimage.label(mask, np.ones((3, 3)))
    return mask & np.isin(components, components[other & mask])


def _erase(planes: Planes, glyphs: Hole, inked: Hole, hole: Hole, random: np.random.Generator) -> None:
    """Replace the glyphs with the nearest background, plus resampled noise."""
    unknown = glyphs | grown(inked, 1) | hole
    around = grown(glyphs, 3) & ~unknown
    if not around.any():
        return
    shares = ndimage.uniform_filter((~unknown).astype(np.float32), 3).clip(0.01)
    background = ndimage.uniform_filter(planes * ~unknown, 3, axes=(1, 2)) / shares
    # The nearest background lies on the glyph's own side of a ruled line.
    nearest = ndimage.distance_transform_edt(unknown, return_distances=False, return_indices=True)[:, glyphs]
    noise = (planes - background)[:, around]
    noise = noise[:, np.abs(noise[0]) <= _OUTLIER * np.median(np.abs(noise[0]))]
    planes[:, glyphs] = (
        background[:, *nearest] + noise[:, random.integers(noise.shape[1], size=np.count_nonzero(glyphs))]
    )
