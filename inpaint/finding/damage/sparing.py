"""What belongs to the picture, however like damage it looks: letters, and whatever repeats in a pattern."""

import numpy as np
from scipy import fft, ndimage

from inpaint.core.shapes import grown, widened, within
from inpaint.core.words import Box, Floats, Hole, Pixels
from inpaint.finding.damage.impulses import find_impulses
from inpaint.finding.text.searching import letter_odds

_LETTER = 0.5  # log-odds
_LETTER_MARGIN = 2  # pixels
_TRACE, _TRACE_MARGIN = -1.5, 6  # log-odds and pixels, of fine print that has lost its sharpest pixels
_CELL = 64  # pixels, over which a pattern stays the same
_GROUND = 9  # pixels
_PITCHES = (3, 24)  # pixels
_ALIKE = 0.4  # the correlation of a pattern with itself, a step on
_DIP = 0.35  # by which it is less half way there
_ECHO = 0.4  # of a mark's contrast, found a step away


def letters(rgb: Pixels, impulses: Hole) -> Hole:
    """A row of impulses can pass for a line of text, but only true letters outlast their removal."""
    found = grown(letter_odds(rgb) > _LETTER, _LETTER_MARGIN)
    if (found & impulses).any():
        found &= grown(letter_odds(find_impulses(rgb)[1]) > _TRACE, _TRACE_MARGIN)
    return found


def repeated(rgb: Pixels, suspects: Hole) -> Hole:
    """The suspects that have their like one step away in a lattice, as halftone dots and weave do."""
    grey, found = rgb.mean(axis=2), np.zeros_like(suspects)
    detail = grey - ndimage.uniform_filter(grey, 2 * _GROUND + 1)
    for top, left in np.unique(np.argwhere(suspects) // _CELL, axis=0) * _CELL:
        cell: Box = slice(top, top + _CELL), slice(left, left + _CELL)
        seen = widened(cell, _PITCHES[1])
        window = detail[seen]
        if steps := _lattice(window):
            echoes = []
            for sign in (1, -1):
                near = np.pad(ndimage.maximum_filter(sign * window, 3), _PITCHES[1])
                moved = [np.roll(near, way * step, (0, 1)) for step in steps for way in (1, -1)]
                echoes.append(
                    np.sort(moved, axis=0)[-2, _PITCHES[1] : -_PITCHES[1], _PITCHES[1] : -_PITCHES[1]]
                )
            found[cell] = (np.where(window > 0, *echoes) > _ECHO * np.abs(window))[within(cell, seen)]
    return found & suspects


def _lattice(detail: Floats) -> list[np.ndarray]:
    """The two steps by which a window best repeats, or none."""
    least, most = _PITCHES
    if min(detail.shape) <= most:
        return []
    detail = np.sign(detail) * np.sqrt(np.abs(detail))  # A crack must not outweigh the dots.
    padded = [fft.next_fast_len(side + most, True) for side in detail.shape]
    sums = fft.irfft2(np.abs(fft.rfft2(detail - detail.mean(), padded)) ** 2, padded)
    down, across = np.mgrid[-most : most + 1, -most : most + 1]
    overlaps = (1 - np.abs(down) / len(detail)) * (1 - np.abs(across) / detail.shape[1])
    alike = sums[down, across] / overlaps / (sums[0, 0] + 1e-3)
    peaks = (alike > _ALIKE) & (np.hypot(down, across) >= least)
    if not peaks.any():
        return []
    peaks &= (alike == ndimage.maximum_filter(alike, 3)) & (
        alike - alike[most + down // 2, most + across // 2] > _DIP
    )
    steps = sorted(np.argwhere(peaks) - most, key=lambda step: np.hypot(*step))
    for other in steps[1:]:
        if abs(steps[0][0] * other[1] - steps[0][1] * other[0]) > 0.5 * np.hypot(*steps[0]) * np.hypot(
            *other
        ):
            return [steps[0], other]
    return []
