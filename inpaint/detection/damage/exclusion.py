"""Tell impulse noise from the scene's own fine detail: letters, plotted points, stars and halftone dots."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from inpaint.core.morphology import any_in_cells, grown, widened, within
from inpaint.core.types import Box, Floats, Hole, Pixels
from inpaint.detection.inference import ReadWindow, Report, for_each_tile, grey_of
from inpaint.detection.sensitivity import NEVER, SensitivityMap, detected_at
from inpaint.detection.text.detector import stroke_logits

_CLUSTER = 4  # pixels; a larger connected component is no impulse
_GLOW = 0.15  # of a peak's contrast; the neighbours of a light have more, and those of a hot pixel less
_NOISY = (0.005, 0.25)  # shares of lone impulses, and of all, above which a window is noisy
_CELL = 64  # pixels, over which a pattern stays the same
_PITCHES = (3, 24)  # pixels
_STEPS = np.mgrid[-_PITCHES[1] : _PITCHES[1] + 1, -_PITCHES[1] : _PITCHES[1] + 1]
_PEAK, _DIP = 0.4, 0.35  # a pattern's autocorrelation at its pitch, and by how much it is less half way there
_ECHO = 0.4  # of a dot's contrast, found one pitch away


def exclude_scene(impulses: SensitivityMap, rgb: Pixels, denoised: Pixels) -> bool:
    """Remove blobs and lights from a window's `impulses`, unless it is noisy. Return whether it is.

    In dense noise, impulses touch each other and lie on the scene's detail, so none is removed.
    """
    sure, lone = detected_at(impulses, 0.5), impulses != NEVER
    if not lone.any():
        return False
    components, _ = ndimage.label(sure, np.ones((3, 3)))
    lone &= ~grown(sure & (np.bincount(components[sure], minlength=1) > _CLUSTER)[components], 2)
    lone[lone] = ~_glows(rgb, denoised, lone)
    if (lone & sure).mean() > _NOISY[0]:
        lone &= ~grown(repeated(rgb, lone & sure), 2)
    if (lone & sure).mean() > _NOISY[0] or sure.mean() > _NOISY[1]:
        return True
    impulses[~lone] = NEVER
    return False


def exclude_patterns(impulses: SensitivityMap, wanted: Hole, read: ReadWindow, report: Report) -> None:
    """Remove the `wanted` impulses that belong to lettering or to a halftone."""

    def exclude(tile: Box, window: Box) -> None:
        rgb = read(window)
        printed = letters(rgb) | grown(repeated(rgb, wanted[window]), 2)
        impulses[tile][wanted[tile] & printed[within(tile, window)]] = NEVER

    for_each_tile(wanted.shape, exclude, report, wanted)


def letters(rgb: Pixels) -> Hole:
    """Return the pixels on or beside lettering."""
    return grown(stroke_logits(rgb) > 0.5, 2)


def _glows(rgb: Pixels, denoised: Pixels, peaks: Hole) -> Hole:
    """For each of the `peaks`, whether its four neighbours differ from the background as it does."""
    rows, columns = np.divmod(np.flatnonzero(peaks), peaks.shape[1])
    steps = np.mgrid[-3:4, -3:4].reshape(2, 1, -1)
    windows = denoised[
        (rows[:, None] + steps[0]).clip(0, len(rgb) - 1),
        (columns[:, None] + steps[1]).clip(0, rgb.shape[1] - 1),
    ]
    background = np.median(windows, axis=1)
    glow = np.median(windows[:, np.abs(steps[:, 0]).sum(axis=0) == 1], axis=1) - background
    contrast = rgb[rows, columns] - background
    return (glow * contrast).sum(axis=1) > _GLOW * np.square(contrast).sum(axis=1)


def repeated(rgb: Pixels, suspects: Hole) -> Hole:
    """Return the suspects that repeat on a lattice, as halftone dots and weave do."""
    found, most = np.zeros_like(suspects), _PITCHES[1]
    corners = np.argwhere(any_in_cells(suspects, _CELL)) * _CELL
    if min(suspects.shape) <= most or not len(corners):
        return found
    grey = grey_of(rgb)
    detail = grey - ndimage.uniform_filter(grey, 19)
    softened = np.copysign(np.sqrt(np.abs(detail)), detail)  # A crack must not outweigh the dots.
    for (top, left), correlation in zip(corners, _autocorrelation(softened, corners), strict=True):
        if steps := _lattice(correlation):
            cell: Box = slice(top, top + _CELL), slice(left, left + _CELL)
            seen = widened(cell, most)
            window, echoes = detail[seen], []
            for sign in (1, -1):
                near = np.pad(ndimage.maximum_filter(sign * window, 3), most)
                moved = [np.roll(near, way * step, (0, 1)) for step in steps for way in (1, -1)]
                echoes.append(np.sort(moved, axis=0)[-2, most:-most, most:-most])
            found[cell] = (np.where(window > 0, *echoes) > _ECHO * np.abs(window))[within(cell, seen)]
    return found & suspects


def _autocorrelation(detail: Floats, corners: NDArray[np.intp]) -> Floats:
    """For each cell, its correlation with itself at each of `_STEPS`."""
    shape, most = np.minimum(detail.shape, _CELL + 8), _PITCHES[1]
    starts = np.clip(corners - 4, 0, detail.shape - shape)
    windows = sliding_window_view(detail, tuple(shape))[*starts.T]
    padded = [fft.next_fast_len(side + most, True) for side in shape]
    spectra = fft.rfft2(windows - windows.mean(axis=(1, 2), keepdims=True), padded)
    sums = fft.irfft2(spectra * spectra.conj(), padded)
    overlaps = (1 - np.abs(_STEPS) / shape[:, None, None]).prod(axis=0, dtype=np.float32)
    return sums[:, *_STEPS] / overlaps / (sums[:, :1, :1] + 1e-3)


def _lattice(correlation: Floats) -> list[np.ndarray]:
    """The two steps by which a cell best repeats, or none."""
    peaks = (correlation > _PEAK) & (np.hypot(*_STEPS) >= _PITCHES[0])
    if peaks.any():
        peaks &= correlation - correlation[*(_PITCHES[1] + _STEPS // 2)] > _DIP
    if not peaks.any():
        return []
    peaks &= correlation == ndimage.maximum_filter(correlation, 3)
    steps = sorted(_STEPS[:, peaks].T, key=lambda step: np.hypot(*step))
    for other in steps[1:]:
        area = abs(steps[0][0] * other[1] - steps[0][1] * other[0])
        if area > 0.5 * np.hypot(*steps[0]) * np.hypot(*other):
            return [steps[0], other]
    return []
