"""Detect faint, straight scratches along a whole frame, left by a camera, a lab or a scanner.

They show only in the median of a ridge filter along them. A line of the scene is
strong, or ends before the frame does, or is one of many.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.types import Floats
from inpaint.detection.damage.findings import Damage
from inpaint.detection.inference import grey_of
from inpaint.detection.sensitivity import contrast_to_sensitivity, min_contrast

_RUN = 8  # pixels along the film, that are averaged before anything else
_SEGMENTS = 8  # into which the runs are grouped
_RADII = (2, 4)  # pixels from a streak's middle to the background beside it
_MAX_SLANT, _MAX_DRIFT = 0.02, 24  # and pixels from one end to the other
_MIN_SNR = 5.4
_DEPTHS = (0.8, 26)  # grey levels
_MAX_STREAKS = 6  # more are a pattern of the scene


class _Streak(NamedTuple):
    score: float
    column: int
    """Half way along."""
    drift: int
    """Columns from one end to the other."""
    radius: int


def add_streaks(damage: Damage, rgb: NDArray[Any]) -> None:
    """Record the shading of the nearly vertical and the nearly horizontal streaks."""
    for is_transposed, runs in enumerate(_runs(rgb)):
        if len(runs) < 3 * _SEGMENTS or runs.shape[1] < 8 * _RADII[-1]:
            continue
        for streak in _find(grey_of(runs)):
            columns, shading = _shading(runs, streak, rgb.shape[is_transposed])
            if np.abs(np.median(grey_of(shading), axis=0)).max() > _DEPTHS[1]:
                continue  # The ridge filter understates a thin, strong line.
            box = slice(0, len(shading)), columns
            if is_transposed:
                box, shading = box[::-1], shading.swapaxes(0, 1)
            damage.add_shading(box, shading, int(contrast_to_sensitivity(np.array([streak.score]))[0]))


def _runs(rgb: NDArray[Any]) -> tuple[Floats, Floats]:
    """The means of the runs down the picture, and of those across it. Each strip is converted only once."""
    height, width, _ = rgb.shape
    down, across = (
        np.empty((side // _RUN, other, 3), np.float32) for side, other in ((height, width), (width, height))
    )
    means = np.tile(np.eye(3, dtype=np.float32) / _RUN, (_RUN, 1))
    for number, top in enumerate(range(0, height, _RUN)):
        strip = rgb[top : top + _RUN].astype(np.float32)
        down[number : number + 1] = strip.mean(axis=0)
        runs = strip[:, : len(across) * _RUN].reshape(len(strip), len(across), 3 * _RUN)
        across[:, top : top + _RUN] = (runs @ means).swapaxes(0, 1)
    return down, across


def _find(runs: Floats) -> list[_Streak]:
    """The streaks, strongest first."""
    reach, width = min(round(_MAX_SLANT * _RUN * len(runs)), _MAX_DRIFT), runs.shape[1]
    drifts, found = np.array(sorted(range(-reach, reach + 1), key=abs)), []  # A tie goes to the least.
    offsets = np.rint(np.outer(drifts, (np.arange(_SEGMENTS) + 0.5) / _SEGMENTS - 0.5)).astype(int)
    for radius in _RADII:
        smooth = np.pad(ndimage.uniform_filter1d(runs, radius - 1), ((0, 0), (radius, radius)), "edge")
        sides = smooth[:, radius:-radius] - np.array([smooth[:, : -2 * radius], smooth[:, 2 * radius :]])
        sides = np.array([_median(part) for part in np.array_split(sides, _SEGMENTS, axis=1)])
        # A ridge stands out from both sides, and an edge from only one.
        ridges = sides.min(axis=1).clip(0) + sides.max(axis=1).clip(None, 0)
        sheared = ridges[
            np.arange(_SEGMENTS)[:, None], (np.arange(width) + offsets[..., None]).clip(0, width - 1)
        ]
        depths = _median(sheared)
        noise = ndimage.uniform_filter1d(np.abs(sides).mean(axis=(0, 1)), 65) / np.sqrt(_SEGMENTS) + 0.08
        is_steady = np.sort(sheared * np.sign(depths)[:, None], axis=1)[:, 1] > 0.4 * np.abs(depths)
        is_faint = (np.abs(depths) > _DEPTHS[0]) & (np.abs(sheared).max(axis=1) < _DEPTHS[1])
        scores = np.abs(depths) / noise / _MIN_SNR * (is_steady & is_faint)
        best = scores.max(axis=0)
        peaks = (best == ndimage.maximum_filter1d(best, 4 * radius + 1)) & (best > min_contrast(1))
        found += [
            _Streak(best[at], int(at), int(drifts[scores[:, at].argmax()]), radius)
            for at in np.flatnonzero(peaks)
        ]
    streaks: list[_Streak] = []
    for streak in sorted(found, reverse=True):
        is_inside = min(streak.column, width - streak.column) > abs(streak.drift) / 2 + 2 * _RADII[-1]
        if is_inside and all(abs(streak.column - other.column) > _RADII[-1] for other in streaks):
            streaks.append(streak)
    if len(streaks) > _MAX_STREAKS:
        return []
    # Each further line makes it likelier that they belong to the scene.
    return [each._replace(score=each.score / len(streaks) ** 0.25) for each in streaks]


def _median(values: Floats) -> Floats:
    """Along the second axis. So few values are sorted sooner than `np.median` picks the middle ones."""
    ordered, count = np.sort(np.moveaxis(values, 1, -1)), values.shape[1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2


def _sections(runs: Floats, streak: _Streak, half: int) -> Floats:
    """Each run's values across a streak, to `half` pixels on each side."""
    rows = np.arange(len(runs))[:, None]
    columns = streak.column + np.arange(-half, half + 1) + streak.drift * ((rows + 0.5) / len(runs) - 0.5)
    return ndimage.map_coordinates(runs, np.broadcast_arrays(rows, columns), order=1)


def _shading(runs: Floats, streak: _Streak, height: int) -> tuple[slice, Floats]:
    """The columns that a streak crosses, and its shading there: a running median of its cross-sections."""
    half, planes = streak.radius + 1, []
    columns = slice(streak.column - (reach := half + (abs(streak.drift) + 1) // 2), streak.column + reach + 1)
    down, across = np.mgrid[:height, -reach : reach + 1]
    along = (down + 0.5) / _RUN
    places = along - 0.5, across + half - streak.drift * (along / len(runs) - 0.5)
    for channel in runs.transpose(2, 0, 1):
        sections = _sections(channel, streak, half)
        sections -= np.linspace(sections[:, 0], sections[:, -1], 2 * half + 1, axis=1)
        profiles = ndimage.median_filter(sections, (len(runs) // 3 | 1, 1))
        planes.append(ndimage.map_coordinates(profiles, places, order=1, mode="nearest"))
    return columns, np.dstack(planes)
