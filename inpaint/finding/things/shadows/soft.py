"""Shade with no shape, which fades away from the thing."""

import numpy as np
from scipy import ndimage

from inpaint.core.shapes import bounds, widened
from inpaint.core.words import Hole
from inpaint.finding.things.shadows.ground import DEEPEST, LENGTH, Ground, same_hue, spread

_SIDES = 8
_HUG = 9  # cells; the ground is taken to be lit from there to half as far again
_HUG_DEPTH = 0.2
_HUG_DARKER = 0.85  # of the nearest cells, that must be darker than the lit ground
_HUG_END = 0.2  # of its depth

_FADED, _FITTED = 14, 26  # cells from the thing, between which a plain ground's light is fitted
_PLAIN = 0.03  # the most that its light may spread about the fit
_FAINTEST = 0.035  # depth
_PLAIN_SHARE = 0.8  # of the ground, that must follow the fit; and of the shade, that must have its hue
_TAIL = 3  # cells, in which the shade is too faint to find
_FADING = 1.3  # times deeper in its inner half; a dark neighbour does not fade


def hugging(ground: Ground) -> Hole:
    """The light is averaged along each side of the thing, so a pattern on the ground does not hide this."""
    found, near = np.zeros_like(ground.thing), widened(bounds(ground.thing), 2 * _HUG)
    light, colours = ground.light[near], ground.colours[near]
    distance = ndimage.distance_transform_edt(~ground.thing[near])
    rings = np.ceil(distance).astype(np.intp)
    down, across = (ndimage.sobel(distance, axis) for axis in (0, 1))
    facing = np.round(np.arctan2(down, across) * _SIDES / (2 * np.pi)) % _SIDES
    for side in range(_SIDES // 2 + 1):  # From the right, by the bottom, to the left: light comes from above.
        own = (facing == side) & (rings > 0)
        nearest, far = own & (rings <= 2), own & (rings > _HUG) & (rings <= 1.5 * _HUG)
        if min(nearest.sum(), far.sum()) < 2 * _HUG:
            continue
        lit = np.median(light[far])
        counts = np.bincount(rings[own])[1 : _HUG + 1]
        depths = np.bincount(rings[own], lit - light[own])[1 : _HUG + 1] / counts.clip(1)
        ended = np.flatnonzero(depths < _HUG_END * depths[0])
        if (
            depths[0] > _HUG_DEPTH
            and ended.size
            and (light[nearest] < lit).mean() > _HUG_DARKER
            and same_hue(colours[nearest].mean(axis=0, keepdims=True), colours[far].mean(axis=0)).all()
        ):
            shaded = own & (rings <= ended[0]) & (light < lit - _HUG_END * depths[0])
            found[near] |= ndimage.binary_propagation(nearest, mask=shaded | nearest)
    return found


def dimming(ground: Ground) -> Hole:
    """On a plain ground even a faint, wide shade shows. It is what lies below a smooth fit to the light."""
    found, near = np.zeros_like(ground.thing), widened(bounds(ground.thing), _FITTED)
    light, colours = ground.light[near], ground.colours[near]
    distance = ndimage.distance_transform_edt(~ground.thing[near])
    far = (distance > _FADED) & (distance <= _FITTED)
    if far.sum() < LENGTH * (_FITTED - _FADED):
        return found
    y, x = np.indices(light.shape, np.float32) / LENGTH
    terms, lit = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=2), far
    for _ in range(3):
        depths = terms @ np.linalg.lstsq(terms[lit], light[lit])[0] - light
        faintest = max(_FAINTEST, 3 * spread(depths[far]))
        lit = far & (np.abs(depths) < faintest)
        if lit.sum() < far.sum() / 2:
            return found
    if spread(depths[far]) > _PLAIN or lit.sum() < _PLAIN_SHARE * far.sum():
        return found

    labels, _ = ndimage.label((depths > faintest) & (distance > 0) & (distance <= _FITTED))
    for label in np.unique(labels[(distance < 2) & (labels > 0)]):
        piece = labels == label
        inner = piece & (distance <= np.median(distance[piece]))
        outer = piece & ~inner
        if (
            outer.any()
            and _FADING * depths[outer].mean() < depths[inner].mean() < DEEPEST
            and same_hue(colours[piece], np.median(colours[lit], axis=0)).mean() > _PLAIN_SHARE
        ):
            found[near] |= ndimage.binary_dilation(piece, iterations=_TAIL)
    return found
