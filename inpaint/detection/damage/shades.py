"""Stains and soft folds: the network's estimate of a shade, judged piece by piece."""

import numpy as np
from scipy import ndimage

from inpaint.core.morphology import widened
from inpaint.core.types import Pixels
from inpaint.detection.damage.findings import Damage
from inpaint.detection.inference import LOGIT_STEP, Logits, upsample_bilinear, upsampled_box
from inpaint.detection.sensitivity import to_sensitivity_map

_PIECE = -0.5  # log-odds
_LEAST_AREA = 12  # pixels of the network's
_SURE = (2.0, 6.0)  # the mean log-odds that a piece needs, and their range from sensitivity 0 to 1
_FADE = 3  # pixels of the network's, over which a shade ends


def add_shades(damage: Damage, odds: Logits, shade: Pixels, shrink: int, credit: float) -> None:
    """Both arrays are `shrink` times smaller than the picture."""
    pieces, _ = ndimage.label(odds > _PIECE / LOGIT_STEP, np.ones((3, 3)))
    for number, inner in enumerate(ndimage.find_objects(pieces), 1):
        own = odds[inner][pieces[inner] == number]
        level = to_sensitivity_map(
            0.5 + (_SURE[0] - credit - own.mean(keepdims=True) * LOGIT_STEP) / _SURE[1]
        )[0]
        if len(own) >= _LEAST_AREA and level <= 100:
            box = widened(inner, _FADE)
            fade = (1 - ndimage.distance_transform_edt(pieces[box] != number) / _FADE).clip(0)
            planes = [upsample_bilinear(plane * fade, shrink) for plane in shade[box].transpose(2, 0, 1)]
            damage.add_shade(upsampled_box(box, shrink), np.dstack(planes), int(level))
