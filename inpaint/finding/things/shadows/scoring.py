"""Score a dark region beside a thing as its shadow: the same ground, dimmed.

Each cue is a ratio that is 1 at its limit, and the score is the weakest cue. Taking a neighbour is far worse
than leaving a shadow, so no cue can make up for another.
"""

from typing import SupportsFloat

import numpy as np

from inpaint.core.shapes import bounds, grown, shrunk, widened
from inpaint.core.words import Hole
from inpaint.finding.things.shadows.ground import LENGTH, Ground, same_hue, spread

_SHORE, _SURROUNDINGS = 3, 8  # cells from a region
_TOUCHING = 3  # cells from the thing
_FRINGE = 0.15  # of its depth, where a shadow ends
_OVER_PATTERN, _NOISE = 4.2, 0.01  # times the spread of the ground's own depth, and the least such spread
_DEEPEST = 1.5  # what is darker is another thing
_SHALLOWEST = 0.35  # for a shadow that does not fade
_UPWARD = 0.45  # the mean sine of the angle at which a region may lie above the thing
_OTHER_SHADE = 0.12  # of the surroundings; with more, the shade is dappled or is something else's
_CUT_OFF = 0.15  # of a region's rim, that may be the edge of the search
_OTHER_HUE, _OTHER_GROUND = 0.15, 0.25  # of a region, and of its shore
_ROUGHEST, _SMOOTHEST = 2.0, 0.35  # times the grain of the shore
_EDGE_GRAIN = 0.07  # of the depth
_SOFT = 0.3  # of the depth, the most that fading shade changes from cell to cell
_LARGEST = 2.0  # times the thing's area
_FOOT = 0.2  # of the thing's height
_STEEPEST = 0.6  # height over width, of what lies flat on the ground beside the thing
_HIGH = 0.3  # of a region, that may lie above the thing's middle
_FADING = 1.8  # times deeper in its inner half than in its outer
_SLACK = ((4, 10), (1.25, 1.0))
"""Cells that a region reaches from the thing, and the factor on its score: a narrow rim can hide no one."""


def shadow_score(ground: Ground, region: Hole) -> tuple[float, Hole]:
    """Return a score that is over 1 for a shadow, and the part of the region that is dimmed ground."""
    cut_off = region[[0, -1]].sum() + region[:, [0, -1]].sum()
    box, matching = widened(bounds(region), _SURROUNDINGS), np.zeros_like(region)
    own, thing, depths = region[box], ground.thing[box], ground.depth[box]
    beyond = ~grown(own, 1) & ~thing
    shore, surroundings = grown(own, _SHORE) & beyond, grown(own, _SURROUNDINGS) & beyond
    if not shore.any() or min(own.shape) < 2:
        return 0, matching

    colours, grain, distances = ground.colours[box], ground.grain[box], ground.distance[box][own]
    lit, colour = np.median(depths[surroundings]), np.median(colours[shore], axis=0)
    inside, around = depths[own] - lit, depths[surroundings] - lit
    depth = float(np.quantile(inside, 0.75))
    core, has_hue = inside >= depth / 2, same_hue(colours[own], colour)
    if depth <= 0 or distances[core].min() > _TOUCHING:
        return 0, matching
    matching[box][own] = has_hue & (inside > _FRINGE * depth)
    inner = distances <= np.median(distances)
    fading = 0 if inner.all() else _ratio(np.median(inside[inner]), np.median(inside[~inner]))
    shore_grain = np.median(grain[shore]) + _NOISE / 2
    dark = own & (depths - lit >= depth / 2)
    # A shadow's own edge looks like grain, so a narrow one is allowed more.
    interior = shrunk(dark, 2)
    edge_grain = 0 if interior.sum() > dark.sum() / 5 else _EDGE_GRAIN * depth
    own_grain = np.median(grain[dark if edge_grain else interior])
    slopes = np.hypot(*np.gradient(depths))[own & (ground.distance[box] > _TOUCHING) & grown(dark, 1)]
    softness = _ratio(_SOFT * depth, np.quantile(slopes, 0.9) if slopes.size else 0)
    cues = {
        "dimmed": depth / (_OVER_PATTERN * max(spread(around), _NOISE)),
        "not black": _DEEPEST / depth,
        "alone": _ratio(_OTHER_SHADE, (around > depth / 2).mean()),
        "ends": _ratio(_CUT_OFF * (grown(own, 1) & ~own & ~thing).sum(), cut_off),
        "same hue": _ratio(_OTHER_HUE, 1 - has_hue[core].mean()),
        "one ground": _ratio(_OTHER_GROUND, 1 - same_hue(colours[shore], colour).mean()),
        "no rougher": _ratio(_ROUGHEST * shore_grain + edge_grain, own_grain),
        "no smoother": (own_grain + _NOISE / 2) / (_SMOOTHEST * shore_grain),
        "size": _LARGEST * ground.thing.sum() / own.sum(),
        "fades or lies flat": max(
            min(fading / _FADING, softness), min(depth / _SHALLOWEST, _flatness(ground, region))
        ),
        "lit from above": 1 + _UPWARD + float(np.gradient(ground.distance[box], axis=0)[own].mean()),
    }
    score = min(cues.values()) * np.interp(distances.max(), *_SLACK)
    return float(score), matching


def _flatness(ground: Ground, region: Hole) -> float:
    """A cast shadow begins at the thing's foot and is foreshortened. A neighbour rises from the ground."""
    rows = bounds(ground.thing)[0]
    foot, middle = (round(rows.stop - share * (rows.stop - rows.start)) for share in (_FOOT, 0.5))
    stands_outside = ground.thing[-1].sum() > LENGTH / 8
    if stands_outside or not (region & (ground.distance < _TOUCHING))[foot:].any():
        return 0
    beside = (region & (ground.distance > _SHORE))[: rows.stop]
    height = beside.sum(axis=0).max() - _SHORE
    return min(
        _ratio(_STEEPEST * beside.sum(axis=1).max(), height),
        _ratio(_HIGH * region.sum(), region[:middle].sum()),
    )


def _ratio(one: SupportsFloat, other: SupportsFloat) -> float:
    return float(one) / max(float(other), 1e-3)
