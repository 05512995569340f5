"""Recognise pictures that hold data: those with a few flat values, and those whose alpha is not opacity."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.morphology import bounds, widened
from inpaint.core.types import Hole

_LINES = 48  # rows, and as many columns, that are looked at first
_SAMPLE = 2048  # pixels sampled for a first count of distinct values
_HANDFUL, _FEW, _MAX_VALUES = 6, 32, 256  # values
_MIN_PIXELS_PER_VALUE = 12  # pixels for each value
_RUN = 3  # pixels
_CLEAN = 0.75  # of the changes along a line lie between two runs, in a picture of flat areas
_GRADED = 0.8  # of the changes are to the next value up or down, in a gradient
_ABRUPT = 0.7  # of the distance between any two values; a photograph's changes are shorter

_AROUND = 64  # pixels
_FAINT = 1 / 8  # of opaque
_STEPS = (1, 4, 8)  # pixels; a soft outline takes several to reach its background
_JUMP = 2.0  # times the usual difference between colours
_MOSTLY = 0.5


def detect_palette(pixels: NDArray[Any], unknown: Hole) -> NDArray[Any] | None:
    """Return the N×C palette of a picture with a few flat values, such as labels or pixel art, or None."""
    down, across = (size // _LINES + 1 for size in unknown.shape)
    lines = np.concatenate(
        [pixels[::down][~unknown[::down]], pixels[:, ::across].swapaxes(0, 1)[~unknown[:, ::across].T]]
    )
    if not len(lines) or len(_distinct(lines[:: len(lines) // _SAMPLE + 1])) > _MAX_VALUES:
        return None
    if not _is_flat(_changes(lines), lines):
        return None
    values = _distinct(_changes(pixels[~unknown]))
    return values if len(values) <= _MAX_VALUES else None


def _is_flat(changes: NDArray[Any], lines: NDArray[Any]) -> bool:
    values = _distinct(changes)
    if not 1 < len(values) <= min(_MAX_VALUES, len(lines) / _MIN_PIXELS_PER_VALUE):
        return False
    lengths = np.diff(np.flatnonzero(_starts(lines)), append=len(lines))
    # The tones of a soft edge are never flat.
    if len(values) > 2 and len(_distinct(changes[lengths >= _RUN])) < _CLEAN * len(values):
        return False
    if len(values) <= _HANDFUL:
        return True
    ranks = np.column_stack([np.unique(channel, return_inverse=True)[1] for channel in changes.T])
    if (np.abs(np.diff(ranks, axis=0)).max(axis=1) == 1).mean() > _GRADED:
        return False
    if ((lengths[1:] > 1) & (lengths[:-1] > 1)).mean() > _CLEAN:
        return True
    shares = changes / np.abs(values.astype(np.float64)).max()
    steps = np.linalg.norm(np.diff(shares, axis=0), axis=1)
    apart = np.linalg.norm(shares - np.random.default_rng(0).permutation(shares), axis=1)
    return len(values) <= _FEW and steps.mean() > _ABRUPT * apart.mean() and 3 * len(changes) < 2 * len(lines)


def _starts(values: NDArray[Any]) -> Hole:
    return np.r_[True, (values[1:] != values[:-1]).any(axis=1)]


def _changes(values: NDArray[Any]) -> NDArray[Any]:
    return values[_starts(values)[: len(values)]]


def _distinct(values: NDArray[Any]) -> NDArray[Any]:
    return _changes(values[np.lexsort(values.T)])


def alpha_is_data(pixels: NDArray[Any], hole: Hole, unknown: Hole, opaque: float) -> bool:
    """Return whether the last channel holds data, judged by the colours under it around the hole."""
    box = widened(bounds(hole), _AROUND)
    window, known = pixels[box], ~unknown[box]
    alpha = window[..., -1]
    if not (known & (alpha < _FAINT * opaque)).any():
        return False  # It makes little difference.
    hidden, shown = known & (alpha == 0), known & (alpha > 0)
    if not (hidden.any() and shown.any()):
        return True
    colours = np.where(known[..., None], window[..., :-1], 0).astype(np.float64)
    blank = (colours[hidden] == colours[hidden][np.count_nonzero(hidden) // 2]).all(axis=1).mean() > _MOSTLY
    solid = (alpha[shown] >= (1 - _FAINT) * opaque).mean() > _MOSTLY
    return not ((blank or solid) and _ends_with_alpha(colours, hidden, shown))


def _ends_with_alpha(colours: NDArray[np.float64], hidden: Hole, shown: Hole) -> bool:
    """Whether the colour changes where the picture turns transparent, as at the outline of a cut-out."""
    compared = False
    for step in _STEPS:
        crossing, usual = [], []
        for first, second in (np.s_[step:], np.s_[:-step]), (np.s_[:, step:], np.s_[:, :-step]):
            differences = np.abs(colours[first] - colours[second]).sum(axis=2)
            crossing.append(differences[(hidden[first] & shown[second]) | (shown[first] & hidden[second])])
            usual.append(differences[shown[first] & shown[second]])
        across, within = np.concatenate(crossing), np.concatenate(usual)
        if len(across) and len(within):
            compared = True
            if across.mean() > _JUMP * within.mean():
                return True
    return not compared
