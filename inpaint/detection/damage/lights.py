"""Spare the stars and lamps of a night picture, which look like dust or hot pixels."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from inpaint.core.morphology import widened
from inpaint.core.types import Floats
from inpaint.detection.damage.setting import NOISY
from inpaint.detection.sensitivity import SensitivityMap, detected_at

_NIGHT = 32  # levels; most of a night picture is darker
_SPARED_BELOW = 80  # level of sensitivity
_LONGEST = 24  # pixels; a longer mark is a hair or a scratch
_AROUND = 3  # pixels
_SHARP = 0.7  # of a mark's contrast, from one pixel to the next
_GLOW = 0.15  # of a peak's contrast, that its neighbours have


def spare_lights(marks: SensitivityMap, grey: Floats) -> None:
    """In a night picture, raise the level of each small mark that is light and has a soft edge."""
    if not _is_night(grey):
        return
    pieces, _ = ndimage.label(marks < _SPARED_BELOW, np.ones((3, 3)))
    for number, tight in enumerate(ndimage.find_objects(pieces), 1):
        box = widened(tight, _AROUND)
        window, piece = grey[box], pieces[box] == number
        if max(grey[tight].shape) > _LONGEST or piece.all():
            continue
        contrast = window[piece].max() - np.median(window[~piece])
        step = max(np.abs(np.diff(window, axis=axis)).max(initial=0) for axis in (0, 1))
        if step < _SHARP * contrast:
            marks[box][piece] = _SPARED_BELOW


def spare_peaks(impulses: SensitivityMap, grey: Floats) -> None:
    """In a night picture, raise the level of each impulse that is a light's peak. A hot pixel has no glow."""
    rows, columns = np.nonzero(impulses < _SPARED_BELOW)
    if not rows.size or not _is_night(grey) or detected_at(impulses, 0.5).mean() > NOISY:
        return
    windows = sliding_window_view(np.pad(grey, _AROUND, "reflect"), (2 * _AROUND + 1,) * 2)[rows, columns]
    ground = np.median(windows, axis=(1, 2))
    glow = np.median(windows[:, _AROUND + np.array([-1, 1, 0, 0]), _AROUND + np.array([0, 0, -1, 1])], axis=1)
    contrast = grey[rows, columns] - ground
    glows = (contrast > 0) & (glow - ground > _GLOW * contrast)
    impulses[rows[glows], columns[glows]] = _SPARED_BELOW


def _is_night(grey: Floats) -> bool:
    return bool(np.median(grey[::4, ::4]) < _NIGHT)
