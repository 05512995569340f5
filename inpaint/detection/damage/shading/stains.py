"""Detect stains from the general network's estimate of the shading."""

import numpy as np
from scipy import ndimage

from inpaint.core.morphology import widened
from inpaint.detection.damage.findings import Damage
from inpaint.detection.damage.pyramid import Level
from inpaint.detection.inference import LOGIT_STEP, upsample_bilinear, upsampled_box
from inpaint.detection.sensitivity import NEVER, to_sensitivity_map

_MIN_AREA, _FEATHER = 12, 3  # pixels at half the level's resolution
_THRESHOLDS = (2.0, -0.4)  # the mean logit that a stain needs at sensitivity 0.5: usually, and under a stroke
_LOGIT_RANGE = 6  # by which that falls from sensitivity 0 to 1


def add_stains(damage: Damage, level: Level) -> None:
    """Score each connected component of a level's stain logits, and record its shading."""
    components, _ = ndimage.label(level.stain > -0.5 / LOGIT_STEP, np.ones((3, 3)))
    threshold, factor = _THRESHOLDS[level.stroke is not None], 2 * level.factor
    for number, tight in enumerate(ndimage.find_objects(components), 1):
        logits = level.stain[tight][components[tight] == number] * LOGIT_STEP
        required = int(to_sensitivity_map(0.5 + (threshold - logits.mean()) / _LOGIT_RANGE))
        if len(logits) >= _MIN_AREA and required != NEVER:
            box = widened(tight, _FEATHER)
            weights = (1 - ndimage.distance_transform_edt(components[box] != number) / _FEATHER).clip(0)
            planes = [
                upsample_bilinear(plane * weights, factor) for plane in level.shading[box].transpose(2, 0, 1)
            ]
            damage.add_shading(upsampled_box(box, factor), np.dstack(planes), required)
