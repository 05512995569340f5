"""Measure the highlight and the shadow beside a fold.

Across a fold the paper tilts, by much the same all along it, while the scene's edges only cross it. So the
median of the slope across it, taken along it, is the fold's own, and the shading is that slope's integral.
"""

import numpy as np
from scipy import fft, ndimage

from inpaint.core.membrane import membrane
from inpaint.core.morphology import any_in_cells, bounds, grown
from inpaint.core.types import Floats, Hole
from inpaint.detection.damage.findings import SHADE_STEP, Damage
from inpaint.detection.damage.pyramid import Level
from inpaint.detection.inference import LOGIT_STEP, downsample_mean, grey_of, upsample_bilinear, upsampled_box
from inpaint.detection.sensitivity import detected_at

# Lengths are in pixels at half the level's resolution.
_ORIENTATION_SIGMA, _MIN_COHERENCE = 7, 0.6  # of the structure tensor that gives a fold's direction
_REACH = 9  # from a fold, within which it tilts the paper
_ALONG = np.arange(-54, 56, 4).reshape(4, -1, 1)  # four segments, of which three must agree
_MAX_SLOPE = 7  # grey levels a pixel; more is an edge of the scene
_DEPTHS = (4.5, 24)  # grey levels; the scene alone can give shallower shading


def add_folds(damage: Damage, level: Level) -> None:
    """Record the shading beside the cracks that are detected by default, where a fold is suspected."""
    cracks = any_in_cells(detected_at(damage.marks, 0.5), 2 * level.factor)
    folded = cracks & (level.fold > -1 / LOGIT_STEP)
    if folded.any() and min(folded.shape) > 1:
        shading = _shading(downsample_mean(grey_of(level.read(np.s_[:, :])), 2), cracks, folded)
        shading *= ndimage.binary_propagation(np.abs(shading) > _DEPTHS[0], mask=np.abs(shading) > SHADE_STEP)
        box, factor = bounds(shading != 0), 2 * level.factor
        damage.add_shading(upsampled_box(box, factor), upsample_bilinear(shading[box], factor)[..., None], 50)


def _shading(grey: Floats, cracks: Hole, folded: Hole) -> Floats:
    """The shading in grey levels. The picture under the `cracks` is not read."""
    background = ndimage.gaussian_filter(membrane(grey[None], cracks)[0], 0.7)
    slopes = np.array(np.gradient(background))
    down, across = np.gradient(ndimage.gaussian_filter(folded.astype(np.float32), 2))
    doubled = ndimage.gaussian_filter(np.square(across + 1j * down), _ORIENTATION_SIGMA)
    energy, beside = ndimage.gaussian_filter(down**2 + across**2, _ORIENTATION_SIGMA), grown(folded, _REACH)
    rows, columns = np.nonzero(beside & (np.abs(doubled) > _MIN_COHERENCE * energy))
    angle = np.angle(doubled[rows, columns]) / 2
    normal, medians = np.array([np.sin(angle), np.cos(angle)]), []
    for steps in _ALONG:
        places = (
            np.rint(rows + steps * normal[1]).astype(int).clip(0, len(background) - 1),
            np.rint(columns - steps * normal[0]).astype(int).clip(0, background.shape[1] - 1),
        )
        medians.append(np.median((slopes[:, *places] * normal[:, None]).sum(axis=0) * beside[places], axis=0))
    slope = np.median(medians, axis=0)
    slope *= (np.array(medians) * slope > 0.4 * slope**2).sum(axis=0) >= 3
    tilt = np.zeros_like(slopes)
    tilt[:, rows, columns] = normal * slope * (np.abs(slope) < _MAX_SLOPE)
    return _integral(ndimage.gaussian_filter(tilt, 0.7, axes=(1, 2))).clip(-_DEPTHS[1], _DEPTHS[1])


def _integral(slopes: Floats) -> Floats:
    """Integrate by a screened Poisson equation, so that the result dies away from the slopes."""
    divergence = np.gradient(slopes[0], axis=0) + np.gradient(slopes[1], axis=1)
    down, across = (2 - 2 * np.cos(np.pi * np.arange(side) / side) for side in divergence.shape)
    return -fft.idctn(fft.dctn(divergence) / (down[:, None] + across + _REACH**-2)).astype(np.float32)
