"""Shadows with a shape. The ground is flooded from its darkest tone, and each pool at the thing's foot is
taken at the highest level at which it still looks like a shadow.
"""

import numpy as np
from scipy import ndimage

from inpaint.core.shapes import bounds, grown, widened
from inpaint.core.words import Box, Hole
from inpaint.finding.things.shadows.ground import DEEPEST, LENGTH, Ground, same_hue, spread

_LEVELS = 12
_SHORE, _SURROUNDINGS = 3, 9  # cells from a pool
_SHALLOWEST = 0.35
_CORE = 0.35  # of a pool, that must be over half as deep; with less, it has spilt onto lit ground
_RIM = 0.12  # of its depth, where a pool ends
_OVER_PATTERN = 3.5  # times the spread of the ground's own light, that a pool must be deep
_OTHER_SHADE = 0.12  # of the surroundings; with more, the shade is dappled or is something else's
_LEAST_AREA, _MOST_AREA = 0.02, 2.0  # of the thing's
_CUT_OFF = 0.12  # of a pool's rim, that may be the edge of the search
_LOW, _HIGH = 0.2, 0.5  # of the thing's height
_STANDING = 0.05  # of a pool, that may lie high, apart from the thing and over a low part of itself
_ROUGHEST = 2.5  # times the grain of the shore
_SAME_HUE = 0.7  # of a pool


def pools(ground: Ground) -> Hole:
    thing, light, found = ground.thing, ground.light, np.zeros_like(ground.thing)
    rows, area = bounds(thing)[0], thing.sum()
    foot = grown(thing, 1) & ~thing
    foot[: round(rows.stop - _LOW * (rows.stop - rows.start))] = False
    if not foot.any() or thing[-1].sum() > _CUT_OFF * LENGTH:  # Then it stands outside the picture.
        return found
    brightest = np.quantile(light[grown(foot, 2 * _SURROUNDINGS) & ~thing], 0.85)
    for level in np.linspace(brightest, light[foot].min(), _LEVELS, endpoint=False):
        labels, _ = ndimage.label((light < level) & ~thing, np.ones((3, 3)))
        areas = np.bincount(labels.ravel())
        for label in np.unique(labels[foot & ~found]):
            if label and _LEAST_AREA * area <= areas[label] <= _MOST_AREA * area:
                pool = labels == label
                box = widened(bounds(pool), _SURROUNDINGS)
                if _lies_low(pool, thing) and _ends(pool, thing) and _is_shade(ground, box, pool[box]):
                    found |= pool
    return found


def _lies_low(pool: Hole, thing: Hole) -> bool:
    """What rises upright beside the thing is a neighbour. A long shadow rises too, but it leans."""
    rows = bounds(thing)[0]
    high, low = (max(round(rows.stop - share * (rows.stop - rows.start)), 0) for share in (_HIGH, _LOW))
    upright = (pool & ~grown(thing, _SURROUNDINGS))[:high] & pool[low:].any(axis=0)
    return bool(pool[:high].sum() < pool.sum() / 2 and upright.sum() < _STANDING * pool.sum())


def _ends(pool: Hole, thing: Hole) -> bool:
    cut = pool[[0, -1]].sum() + pool[:, [0, -1]].sum()
    return bool(cut < _CUT_OFF * (grown(pool, 1) & ~pool & ~thing).sum())


def _is_shade(ground: Ground, box: Box, pool: Hole) -> bool:
    beyond = ~grown(pool, 1) & ~ground.thing[box]
    shore, surroundings = grown(pool, _SHORE) & beyond, grown(pool, _SURROUNDINGS) & beyond
    if not shore.any():
        return False
    around, colours, grain = ground.light[box][surroundings], ground.colours[box], ground.grain[box]
    lit = np.median(around)
    depth = lit - np.quantile(ground.light[box][pool], 0.15)
    pattern = spread(around)
    core = pool & (ground.light[box] <= lit - depth / 2)
    return bool(
        _SHALLOWEST < depth < DEEPEST
        and core.sum() > _CORE * pool.sum()
        and depth > _OVER_PATTERN * pattern
        and lit - ground.light[box][pool].max() > max(pattern, _RIM * depth)
        and (around < lit - depth / 2).mean() < _OTHER_SHADE
        and grain[pool].mean() < _ROUGHEST * grain[shore].mean() + depth / 20
        and same_hue(colours[core], np.median(colours[shore], axis=0)).mean() > _SAME_HUE
    )
