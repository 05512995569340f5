"""The light and the shade beside a fold, measured from the picture.

Across a fold the paper tilts, by much the same all along it, while the scene's edges only cross it. So the
median of the slope across it, taken along it, is the fold's own, and the shade is that slope's integral.
"""

import numpy as np
from scipy import fft, ndimage

from inpaint.core.membrane import membrane
from inpaint.core.morphology import any_in_cells, bounds, grown
from inpaint.core.types import Floats, Hole
from inpaint.detection.damage.findings import SHADE_STEP, Damage
from inpaint.detection.inference import LOGIT_STEP, Logits, downsample_mean, upsample_bilinear, upsampled_box
from inpaint.detection.sensitivity import SensitivityMap

_FROM = 50  # level
_FOLDED = -1.0  # log-odds of a shade
# Lengths are in pixels at half the size.
_COURSE = 7  # over which a fold's direction is taken
_STRAIGHT = 0.6  # the least coherence of that direction
_REACH = 9  # from a fold, within which it tilts the paper
_ALONG = np.arange(-54, 56, 4).reshape(4, -1, 1)  # four stretches, of which three must agree
_STEEPEST = 7  # levels a pixel; more is an edge of the scene
_STEADY = 0.4  # of the slope, that such a stretch has
_RAMP = 10  # over which a lasting step in tone is spread
_SHALLOWEST, _DEEPEST = 4.5, 24  # levels; the scene alone can give a shallower one


def add_folds(damage: Damage, levels: SensitivityMap, shaded: Logits, grey: Floats, shrink: int) -> None:
    """Beside the cracks that are sure by default, where the network suspects a shade.

    The arrays are `shrink` times smaller than the picture, and `shaded` is half that size.
    """
    cracks = levels <= _FROM
    folded = any_in_cells(cracks, 2) & (shaded > _FOLDED / LOGIT_STEP)
    if folded.any() and min(folded.shape) > 1:
        shade = _shade(grey, cracks, folded)
        shade *= ndimage.binary_propagation(np.abs(shade) > _SHALLOWEST, mask=np.abs(shade) > SHADE_STEP)
        box = bounds(shade != 0)
        whole = upsample_bilinear(shade[box], 2 * shrink)
        damage.add_shade(upsampled_box(box, 2 * shrink), whole[..., None], _FROM)


def _shade(grey: Floats, cracks: Hole, folded: Hole) -> Floats:
    """In levels, at half the size, as `folded` is. The picture under the `cracks` is not read."""
    hidden = any_in_cells(cracks, 2)
    ground = ndimage.gaussian_filter(membrane(downsample_mean(grey, 2)[None], hidden)[0], 0.7)
    slopes = np.array(np.gradient(ground))
    down, across = np.gradient(ndimage.gaussian_filter(folded.astype(np.float32), 2))
    doubled = ndimage.gaussian_filter(np.square(across + 1j * down), _COURSE)
    is_straight = np.abs(doubled) > _STRAIGHT * ndimage.gaussian_filter(down**2 + across**2, _COURSE)
    beside = grown(folded, _REACH)
    rows, columns = np.nonzero(beside & is_straight)
    angle = np.angle(doubled[rows, columns]) / 2
    normal, medians = np.array([np.sin(angle), np.cos(angle)]), []
    for steps in _ALONG:
        places = (
            np.rint(rows + steps * normal[1]).astype(int).clip(0, len(ground) - 1),
            np.rint(columns - steps * normal[0]).astype(int).clip(0, ground.shape[1] - 1),
        )
        medians.append(np.median((slopes[:, *places] * normal[:, None]).sum(axis=0) * beside[places], axis=0))
    slope = np.median(medians, axis=0)
    slope *= (np.array(medians) * slope > _STEADY * slope**2).sum(axis=0) >= 3
    tilt = np.zeros_like(slopes)
    tilt[:, rows, columns] = normal * slope * (np.abs(slope) < _STEEPEST)
    return _integral(ndimage.gaussian_filter(tilt, 0.7, axes=(1, 2))).clip(-_DEEPEST, _DEEPEST)


def _integral(slopes: Floats) -> Floats:
    """What has these slopes, as nearly as it can while it dies away from them."""
    divergence = np.gradient(slopes[0], axis=0) + np.gradient(slopes[1], axis=1)
    down, across = (2 - 2 * np.cos(np.pi * np.arange(side) / side) for side in divergence.shape)
    return -fft.idctn(fft.dctn(divergence) / (down[:, None] + across + _RAMP**-2)).astype(np.float32)
