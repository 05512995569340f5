"""Stains and soft folds: the network's estimate of a shade, judged piece by piece."""

import numpy as np
from scipy import ndimage

from inpaint.core.shapes import widened
from inpaint.core.words import Pixels
from inpaint.finding.damage.findings import Damage
from inpaint.finding.levels import to_levels
from inpaint.finding.tiles import STEP, Odds, enlarged_box, enlarged_copy

_PIECE = -0.5  # log-odds
_LEAST_AREA = 12  # pixels of the network's
_SURE = (2.0, 6.0)  # the mean log-odds that a piece needs, and their range from sensitivity 0 to 1
_FADE = 3  # pixels of the network's, over which a shade ends


def add_shades(damage: Damage, odds: Odds, shade: Pixels, shrink: int, credit: float) -> None:
    """Both arrays are `shrink` times smaller than the picture."""
    pieces, _ = ndimage.label(odds > _PIECE / STEP, np.ones((3, 3)))
    for number, inner in enumerate(ndimage.find_objects(pieces), 1):
        own = odds[inner][pieces[inner] == number]
        level = to_levels(0.5 + (_SURE[0] - credit - own.mean(keepdims=True) * STEP) / _SURE[1])[0]
        if len(own) >= _LEAST_AREA and level <= 100:
            box = widened(inner, _FADE)
            fade = (1 - ndimage.distance_transform_edt(pieces[box] != number) / _FADE).clip(0)
            planes = [enlarged_copy(plane * fade, shrink) for plane in shade[box].transpose(2, 0, 1)]
            damage.add_shade(enlarged_box(box, shrink), np.dstack(planes), int(level))
