"""Score how much a dark region beside an object looks like its cast shadow.

Each cue is a ratio that equals 1 at its limit, and the score is the weakest cue. Removing a neighbouring
object is far worse than leaving a shadow, so no cue can make up for another.
"""

from typing import SupportsFloat

import numpy as np

from inpaint.core.morphology import bounds, grown, shrunk, widened
from inpaint.core.types import Hole
from inpaint.detection.segmentation.shadows.background import OBJECT_CELLS, Background, robust_std, same_hue

_RING, _SURROUNDINGS = 3, 8  # widths in cells of the narrow and the wide ring around a region
_TOUCHING = 3  # cells; a shadow must come this close to the object
_FRINGE = 0.15  # a shadow ends where its darkening falls to this fraction
_MIN_CONTRAST, _NOISE = 4.2, 0.01
"""Darkening must exceed the background's own deviation by the first factor. The second value is the floor of
that deviation.
"""
_MAX_DARKENING = 1.5  # anything darker is another object
_MIN_DARKENING = 0.35  # required of a shadow that does not fade with distance
_UPWARD = 0.45  # the largest mean sine of the angle at which a region may lie above the object
_MAX_OTHER_SHADE = 0.12
"""Fraction of the wide ring; with more, the shade is dappled or cast by something else."""
_CUT_OFF = 0.15  # fraction of a region's boundary that may lie on the edge of the search window
_OTHER_HUE, _OTHER_BACKGROUND = 0.15, 0.25  # fractions of the region, and of its narrow ring
_ROUGHEST, _SMOOTHEST = 2.0, 0.35  # limits of the region's grain over that of its narrow ring
_EDGE_GRAIN = 0.07  # extra grain allowed in a narrow region, as a fraction of its darkening
_SOFT = 0.3  # the most that a fading shadow changes between cells, as a fraction of its darkening
_MAX_AREA = 2.0  # times the object's area
_FOOT = 0.2  # the lowest fraction of the object's height, where a cast shadow begins
_MAX_ASPECT = 0.6  # height over width of a shadow that lies flat beside the object
_MAX_ABOVE = 0.3  # fraction of a region that may lie above the object's middle
_FADING = 1.8  # darkening of a fading shadow's inner half over that of its outer half
_NARROW_BONUS = ((4, 10), (1.25, 1.0))
"""Distances in cells that a region extends from the object, and the factors on its score. A narrow region
gets a bonus, since it cannot hide another object.
"""


def shadow_score(background: Background, region: Hole) -> tuple[float, Hole]:
    """Return a score that exceeds 1 for a shadow, and the part of the region that is darkened background."""
    cut_off = region[[0, -1]].sum() + region[:, [0, -1]].sum()
    box, matching = widened(bounds(region), _SURROUNDINGS), np.zeros_like(region)
    own, object_mask, darkening_map = region[box], background.object_mask[box], background.darkening[box]
    beyond = ~grown(own, 1) & ~object_mask
    ring, surroundings = grown(own, _RING) & beyond, grown(own, _SURROUNDINGS) & beyond
    if not ring.any() or min(own.shape) < 2:
        return 0, matching

    colours, grain, distances = background.colours[box], background.grain[box], background.distance[box][own]
    lit, colour = np.median(darkening_map[surroundings]), np.median(colours[ring], axis=0)
    inside, around = darkening_map[own] - lit, darkening_map[surroundings] - lit
    darkening = float(np.quantile(inside, 0.75))
    core, has_hue = inside >= darkening / 2, same_hue(colours[own], colour)
    if darkening <= 0 or distances[core].min() > _TOUCHING:
        return 0, matching
    matching[box][own] = has_hue & (inside > _FRINGE * darkening)
    inner = distances <= np.median(distances)
    fading = 0 if inner.all() else _ratio(np.median(inside[inner]), np.median(inside[~inner]))
    ring_grain = np.median(grain[ring]) + _NOISE / 2
    dark = own & (darkening_map - lit >= darkening / 2)
    # A shadow's own edge looks like grain, so a narrow one is allowed more.
    interior = shrunk(dark, 2)
    edge_grain = 0 if interior.sum() > dark.sum() / 5 else _EDGE_GRAIN * darkening
    own_grain = np.median(grain[dark if edge_grain else interior])
    slopes = np.hypot(*np.gradient(darkening_map))[
        own & (background.distance[box] > _TOUCHING) & grown(dark, 1)
    ]
    softness = _ratio(_SOFT * darkening, np.quantile(slopes, 0.9) if slopes.size else 0)
    cues = {
        "dimmed": darkening / (_MIN_CONTRAST * max(robust_std(around), _NOISE)),
        "not black": _MAX_DARKENING / darkening,
        "alone": _ratio(_MAX_OTHER_SHADE, (around > darkening / 2).mean()),
        "ends": _ratio(_CUT_OFF * (grown(own, 1) & ~own & ~object_mask).sum(), cut_off),
        "same hue": _ratio(_OTHER_HUE, 1 - has_hue[core].mean()),
        "uniform background": _ratio(_OTHER_BACKGROUND, 1 - same_hue(colours[ring], colour).mean()),
        "no rougher": _ratio(_ROUGHEST * ring_grain + edge_grain, own_grain),
        "no smoother": (own_grain + _NOISE / 2) / (_SMOOTHEST * ring_grain),
        "size": _MAX_AREA * background.object_mask.sum() / own.sum(),
        "fades or lies flat": max(
            min(fading / _FADING, softness), min(darkening / _MIN_DARKENING, _flatness(background, region))
        ),
        "lit from above": 1 + _UPWARD + float(np.gradient(background.distance[box], axis=0)[own].mean()),
    }
    score = min(cues.values()) * np.interp(distances.max(), *_NARROW_BONUS)
    return float(score), matching


def _flatness(background: Background, region: Hole) -> float:
    """Score whether a region starts at the object's foot and is foreshortened, as a cast shadow is."""
    rows = bounds(background.object_mask)[0]
    foot, middle = (round(rows.stop - share * (rows.stop - rows.start)) for share in (_FOOT, 0.5))
    stands_outside = background.object_mask[-1].sum() > OBJECT_CELLS / 8
    if stands_outside or not (region & (background.distance < _TOUCHING))[foot:].any():
        return 0
    beside = (region & (background.distance > _RING))[: rows.stop]
    height = beside.sum(axis=0).max() - _RING
    return min(
        _ratio(_MAX_ASPECT * beside.sum(axis=1).max(), height),
        _ratio(_MAX_ABOVE * region.sum(), region[:middle].sum()),
    )


def _ratio(one: SupportsFloat, other: SupportsFloat) -> float:
    return float(one) / max(float(other), 1e-3)
