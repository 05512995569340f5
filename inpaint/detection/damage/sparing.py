"""What belongs to the picture, however like damage it looks: letters, and whatever repeats in a pattern."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from inpaint.core.morphology import any_in_cells, grown, widened, within
from inpaint.core.types import Box, Floats, Hole, Pixels
from inpaint.detection.damage.impulses import find_impulses
from inpaint.detection.damage.pieces import numbered
from inpaint.detection.inference import ReadWindow, Report, for_each_tile, grey_of
from inpaint.detection.sensitivity import NEVER, SensitivityMap
from inpaint.detection.text.detector import stroke_logits

_LETTER = 0.5  # log-odds
_LETTER_MARGIN = 2  # pixels
_TRACE, _TRACE_MARGIN = -1.5, 6  # log-odds and pixels, of fine print that has lost its sharpest pixels
_CELL = 64  # pixels, over which a pattern stays the same
_BEYOND = 4  # pixels around it
_GROUND = 9  # pixels
_PITCHES = (3, 24)  # pixels
_STEPS = np.mgrid[-_PITCHES[1] : _PITCHES[1] + 1, -_PITCHES[1] : _PITCHES[1] + 1]
_IS_PITCH, _HALF_WAY = np.hypot(*_STEPS) >= _PITCHES[0], _PITCHES[1] + _STEPS // 2
_ALIKE = 0.4  # the correlation of a pattern with itself, a step on
_DIP = 0.35  # by which it is less half way there
_ECHO = 0.4  # of a mark's contrast, found a step away
_NOISY = 0.002  # of the pixels between letters and dots; with more impulses there, those on them are real too
_MOSTLY = 0.5  # of a piece; with so much of it spared, so is the rest


def spare(
    marks: SensitivityMap, impulses: SensitivityMap, regular: Hole | None, read: ReadWindow, report: Report
) -> None:
    """Take letters and patterns out of the marks, and add the impulses. They lie in `regular`, if given."""
    suspects = (marks != NEVER) | (impulses != NEVER)
    spared, clean = np.zeros((2, *marks.shape), bool)

    def search(tile: Box, seen: Box) -> None:
        rgb, kept = read(seen), within(tile, seen)
        hit = impulses[seen] <= 50
        own = letters(rgb, hit) | repeated(rgb, suspects[seen])
        free = ~grown(own, 2)
        is_noisy = np.count_nonzero(hit & free) > max(
            _NOISY * np.count_nonzero(free), 0.1 * np.count_nonzero(hit)
        )
        spared[tile] = own[kept]
        if not is_noisy:
            clean[tile] = own[kept]

    for_each_tile(marks.shape, search, report, suspects if regular is None else suspects & regular)
    if spared.any():
        seen = marks != NEVER
        numbers = numbered(seen)[seen]
        spared[seen] |= (np.bincount(numbers, spared[seen]) > _MOSTLY * np.bincount(numbers))[numbers]
        marks[spared], impulses[clean] = NEVER, NEVER
    np.minimum(marks, impulses, out=marks)


def letters(rgb: Pixels, impulses: Hole) -> Hole:
    """A row of impulses can pass for a line of text, but only true letters outlast their removal."""
    found = grown(stroke_logits(rgb) > _LETTER, _LETTER_MARGIN)
    if (found & impulses).any():
        found &= grown(stroke_logits(find_impulses(rgb)[1]) > _TRACE, _TRACE_MARGIN)
    return found


def repeated(rgb: Pixels, suspects: Hole) -> Hole:
    """The suspects that have their like one step away in a lattice, as halftone dots and weave do."""
    found, most = np.zeros_like(suspects), _PITCHES[1]
    corners = np.argwhere(any_in_cells(suspects, _CELL)) * _CELL
    if min(suspects.shape) <= most or not len(corners):
        return found
    grey = grey_of(rgb)
    detail = grey - ndimage.uniform_filter(grey, 2 * _GROUND + 1)
    softened = np.copysign(np.sqrt(np.abs(detail)), detail)  # A crack must not outweigh the dots.
    for (top, left), alike in zip(corners, _likeness(softened, corners), strict=True):
        if steps := _lattice(alike):
            cell: Box = slice(top, top + _CELL), slice(left, left + _CELL)
            seen = widened(cell, most)
            window, echoes = detail[seen], []
            for sign in (1, -1):
                near = np.pad(ndimage.maximum_filter(sign * window, 3), most)
                moved = [np.roll(near, way * step, (0, 1)) for step in steps for way in (1, -1)]
                echoes.append(np.sort(moved, axis=0)[-2, most:-most, most:-most])
            found[cell] = (np.where(window > 0, *echoes) > _ECHO * np.abs(window))[within(cell, seen)]
    return found & suspects


def _likeness(detail: Floats, corners: NDArray[np.intp]) -> Floats:
    """For each cell, its correlation with itself at each of `_STEPS`."""
    shape, most = np.minimum(detail.shape, _CELL + 2 * _BEYOND), _PITCHES[1]
    starts = np.clip(corners - _BEYOND, 0, detail.shape - shape)
    windows = sliding_window_view(detail, tuple(shape))[*starts.T]
    padded = [fft.next_fast_len(side + most, True) for side in shape]
    spectra = fft.rfft2(windows - windows.mean(axis=(1, 2), keepdims=True), padded)
    sums = fft.irfft2(spectra * spectra.conj(), padded)
    overlaps = (1 - np.abs(_STEPS) / shape[:, None, None]).prod(axis=0, dtype=np.float32)
    return sums[:, *_STEPS] / overlaps / (sums[:, :1, :1] + 1e-3)


def _lattice(alike: Floats) -> list[np.ndarray]:
    """The two steps by which a cell best repeats, or none."""
    peaks = (alike > _ALIKE) & _IS_PITCH
    if peaks.any():
        peaks &= alike - alike[*_HALF_WAY] > _DIP
    if not peaks.any():
        return []
    peaks &= alike == ndimage.maximum_filter(alike, 3)
    steps = sorted(_STEPS[:, peaks].T, key=lambda step: np.hypot(*step))
    for other in steps[1:]:
        area = abs(steps[0][0] * other[1] - steps[0][1] * other[0])
        if area > 0.5 * np.hypot(*steps[0]) * np.hypot(*other):
            return [steps[0], other]
    return []
