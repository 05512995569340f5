"""Faint lines along the whole of a film, left by a camera, a lab or a scanner.

They show only when summed over their length. A line of the scene is strong, or ends, or changes on its way.
"""

import numpy as np
from scipy import ndimage

from inpaint.core.types import Floats
from inpaint.detection.damage.findings import Damage
from inpaint.detection.sensitivity import NEVER, contrast_to_sensitivity

_RUN = 8  # pixels along the film, that are averaged before anything else

_STRETCHES = 8
_LEAST_LENGTH = 24  # runs
_ASIDE = (2, 4)  # pixels from a streak's middle to the ground beside it
_MOST_SLANT = 0.01
_MOST_DRIFT = 24  # pixels, from one end to the other
_CLEAR = 5.4  # standard deviations of the sum
_QUIET = 0.08  # levels; the least of those
_DEPTHS = (0.8, 14.0)  # levels
_STEADY = 0.4  # of its depth, that a streak keeps in all its stretches but one
_FEW, _MOST = 2, 6  # streaks; more may be lines of the scene, and are a pattern
_MANY_DOUBT = 1.4  # times as clear


def add_streaks(damage: Damage, grey: Floats) -> None:
    height, width = grey.shape
    mean = np.full(_RUN, 1 / _RUN, np.float32)
    _add_along(damage, mean @ grey[: height // _RUN * _RUN].reshape(-1, _RUN, width), sideways=False)
    _add_along(damage, (grey[:, : width // _RUN * _RUN].reshape(height, -1, _RUN) @ mean).T, sideways=True)


def _add_along(damage: Damage, runs: Floats, sideways: bool) -> None:
    """`runs` is the picture's grey, averaged over `_RUN` rows; or columns, transposed, if `sideways`."""
    length, width = runs.shape
    if length < _LEAST_LENGTH or width < 8 * _ASIDE[-1]:
        return
    reach = min(round(_MOST_SLANT * _RUN * length), _MOST_DRIFT)
    drifts, found = np.arange(-reach, reach + 1), []
    for aside in _ASIDE:
        soft = ndimage.uniform_filter1d(runs, aside - 1, axis=1)
        padded = np.pad(soft, ((0, 0), (aside, aside)), "edge")
        # A streak stands out from both sides, and an edge from one.
        sides = np.array([soft - padded[:, : -2 * aside], soft - padded[:, 2 * aside :]])
        stretches = np.array([_median(part) for part in np.array_split(sides, _STRETCHES, axis=1)])
        ridges = np.sign(stretches.sum(axis=1)) * np.abs(stretches).min(axis=1) * (stretches.prod(axis=1) > 0)
        along = np.array([_straightened(ridges, drift) for drift in drifts])
        depths = _median(along)
        spread = (
            ndimage.uniform_filter1d(np.abs(stretches).mean(axis=(0, 1)), 65) / np.sqrt(_STRETCHES) + _QUIET
        )
        steady = np.sort(along * np.sign(depths)[:, None], axis=1)[:, 1] > _STEADY * np.abs(depths)
        faint = (np.abs(depths) > _DEPTHS[0]) & (np.abs(along).max(axis=1) < _DEPTHS[1])
        clearness = np.abs(depths) / spread / _CLEAR * (steady & faint)
        best = clearness.max(axis=0)
        peaks = (best == ndimage.maximum_filter1d(best, 4 * aside + 1)) & (
            contrast_to_sensitivity(best) != NEVER
        )
        found += [
            (float(best[at]), int(at), int(drifts[clearness[:, at].argmax()]), aside)
            for at in np.flatnonzero(peaks)
        ]
    count = len({column // (2 * _ASIDE[-1]) for _, column, *_ in found})
    for clear, column, drift, aside in sorted(found, reverse=True) if count <= _MOST else []:
        level = contrast_to_sensitivity(np.array([clear / (_MANY_DOUBT if count > _FEW else 1)]))[0]
        _add(damage, runs, sideways, int(level), column, drift, aside + 1)


def _median(values: Floats) -> Floats:
    """Along the second axis. So few values are sorted sooner than `np.median` picks the middle ones."""
    ordered, count = np.sort(np.moveaxis(values, 1, -1)), values.shape[1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2


def _offsets(count: int, drift: int) -> np.ndarray:
    return np.rint(drift * ((np.arange(count) + 0.5) / count - 0.5)).astype(int)


def _straightened(rows: Floats, drift: int) -> Floats:
    columns = np.arange(rows.shape[1]) + _offsets(len(rows), drift)[:, None]
    return np.take_along_axis(rows, columns.clip(0, rows.shape[1] - 1), axis=1)


def _add(
    damage: Damage, runs: Floats, sideways: bool, level: int, column: int, drift: int, half: int
) -> None:
    """Its shade is the usual profile across it, less the ground's slope."""
    start, stop = column - half - abs(drift) // 2 - 1, column + half + abs(drift) // 2 + 2
    if start < 0 or stop > runs.shape[1]:
        return
    across = np.arange(-half, half + 1)
    sections = np.take_along_axis(runs, column + across + _offsets(len(runs), drift)[:, None], axis=1)
    profile = np.median(sections - np.linspace(sections[:, 0], sections[:, -1], len(across), axis=1), axis=0)
    shade = np.zeros((_RUN * len(runs), stop - start), np.float32)
    np.put_along_axis(shade, column - start + across + _offsets(len(shade), drift)[:, None], profile, axis=1)
    box = slice(0, len(shade)), slice(start, stop)
    damage.add_shade(
        box[::-1] if sideways else box, (shade.T if sideways else shade)[..., None].repeat(3, 2), level
    )
