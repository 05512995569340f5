"""Dust on a camera's sensor: soft, round, grey shadows, which show where the picture is calm."""

import numpy as np
from scipy import ndimage

from inpaint.core.shapes import widened
from inpaint.core.words import Box, Floats, Pixels
from inpaint.finding.damage.findings import Damage
from inpaint.finding.levels import NEVER, contrast_levels
from inpaint.finding.tiles import enlarged_box, enlarged_copy, shrunk_copy

_BLURS = (1.5, 2.1)  # pixels of a copy, at which spots are looked for
_COPIES = 4
_RADIUS, _RING = 2.4, 3.8  # blurs: where a spot ends, and where the ground around it does
_DEPTHS = (0.015, 0.4)  # shares of the light
_DARKEST = 60  # levels, of the ground
_CLEAR = 10  # times the unevenness of the ground, that a spot's depth must be
_ROUNDING = 0.002  # the least unevenness
_MOST_MISFIT = 0.13  # of its depth, by which a spot may differ from a round one
_MOST_HUE = 0.3  # of its depth, by which the colours may differ in it
_MOST_SLOPE = 0.75  # of its depth, from one pixel of the copy to the next
_MOST_TRIED = 300  # in each copy


def add_spots(damage: Damage, rgb: Pixels, shrink: int) -> None:
    """`rgb` is `shrink` times smaller than the picture."""
    for _ in range(_COPIES):
        light = np.log(rgb.mean(axis=2).clip(1))
        for blur in _BLURS:
            for row, column in _hollows(light, blur):
                box = widened(np.s_[row : row + 1, column : column + 1], round(_RING * blur) + 1)
                _try(damage, rgb[box], box, (row - box[0].start, column - box[1].start), blur, shrink)
        rgb, shrink = shrunk_copy(rgb, 2), 2 * shrink


def _hollows(light: Floats, blur: float) -> list[list[int]]:
    """The places that are darkest against their surroundings, where these are calm."""
    soft = ndimage.gaussian_filter(light, blur / 1.5, truncate=3)
    hollow = ndimage.uniform_filter(soft, 2 * round(2 * blur) + 1) - soft
    rows, columns = (axis.astype(np.int32) for axis in np.nonzero(hollow > _DEPTHS[0] / 3))
    turns = np.exp(2j * np.pi * np.arange(12) / 12)[:, None]

    def around(plane: Floats, radius: float) -> Floats:
        down, across = (np.rint(radius * part).astype(np.int32) for part in (turns.real, turns.imag))
        return plane[(rows + down).clip(0, len(light) - 1), (columns + across).clip(0, light.shape[1] - 1)]

    peaks = hollow[rows, columns] >= around(hollow, 1.2).max(axis=0, initial=0)
    rows, columns = rows[peaks], columns[peaks]
    ring = around(soft, (_RADIUS + _RING) / 2 * blur)
    opposite = (ring[:6] + ring[6:]) / 2
    clearness = (opposite.mean(axis=0) - soft[rows, columns]) / (np.ptp(opposite, axis=0) + _ROUNDING)
    best = np.argsort(-clearness)[:_MOST_TRIED]
    return np.column_stack([rows, columns])[best[clearness[best] > 1.5]].tolist()


def _try(damage: Damage, window: Pixels, box: Box, middle: tuple[int, int], blur: float, shrink: int) -> None:
    down, across = np.mgrid[: len(window), : window.shape[1]] - np.array(middle)[:, None, None]
    distances = np.hypot(down, across) / blur
    inside, ring = distances <= _RADIUS, (distances > _RADIUS) & (distances <= _RING)
    if ring.sum() < 0.7 * np.pi * (_RING**2 - _RADIUS**2) * blur**2:
        return
    terms = np.dstack([np.ones_like(down), down, across])
    ground = terms @ np.linalg.lstsq(terms[ring], window[ring])[0]
    if ground[middle].mean() < _DARKEST:
        return
    taken = 1 - window / ground.clip(1)
    grey, hues = taken.mean(axis=2), taken[distances < 1].mean(axis=0)
    depth = float(hues.mean())
    if not _DEPTHS[0] < depth < _DEPTHS[1] or np.ptp(hues) > _MOST_HUE * depth:
        return
    weights = grey.clip(0) * inside
    radii = np.hypot(*(each - np.average(each, weights=weights) for each in (down, across)))
    knots = np.arange(0, _RADIUS * blur + 1.5)
    tents = (1 - np.abs(radii[..., None] - knots[:-1])).clip(0)
    profile = np.linalg.lstsq(tents[inside | ring], grey[inside | ring], rcond=1e-2)[0]
    round_spot = tents @ profile
    if (grey - round_spot)[inside].std() > _MOST_MISFIT * depth or -np.diff(
        profile
    ).min() > _MOST_SLOPE * depth:
        return
    level = contrast_levels(np.array([depth / (_CLEAR * (grey[ring].std() + _ROUNDING))]))[0]
    if level != NEVER:
        shade = -ground * (round_spot.clip(0) * (1 + _RADIUS - distances).clip(0, 1))[..., None]
        planes = [enlarged_copy(plane, shrink) for plane in shade.transpose(2, 0, 1)]
        damage.add_shade(enlarged_box(box, shrink), np.dstack(planes), int(level))
