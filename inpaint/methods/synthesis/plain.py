"""A hole whose whole rim is one colour, or one gradient, gets just that, whatever lies further out."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.methods.contract import Hole
from inpaint.methods.local.membrane import membrane
from inpaint.methods.local.planes import Planes
from inpaint.methods.shapes import grown, widened
from inpaint.methods.synthesis.grain import add_grain

_RIM_WIDTHS = (4, 1)  # pixels; the wider rim tells a gradient better, but an outline may run through it
_DEGREES = (1, 3)
_ROUNDING = 1.0  # levels of luminance, by which 8 bits miss a gradient
_OUTLIER = 4.5  # standard deviations
_STRETCH = 9  # pixels of the rim, over which noise must average out
_LEFT_OF_NOISE = 0.45  # at most, of its standard deviation
_TENSION = 30.0
_GRAIN_REACH = 64  # pixels


def fill_plain_parts(
    planes: Planes, hole: Hole, wanted: Hole, barred: Hole, noise: float, random: np.random.Generator
) -> Hole:
    """Of the pieces of the hole that hold `wanted` pixels, fill the plain ones in place. Return the rest.

    `noise` is the greatest standard deviation, in levels of luminance, of a rim that counts as plain.
    """
    pieces, _ = ndimage.label(hole, np.ones((3, 3)))
    boxes, rest = ndimage.find_objects(pieces), hole.copy()
    for number in np.unique(pieces[wanted]):
        box = widened(boxes[number - 1], max(_RIM_WIDTHS))
        piece = pieces[box] == number
        spread = _fill_if_plain(planes[:, *box], piece, hole[box], noise)
        if spread is not None:
            rest[box] &= ~piece
            if spread > _ROUNDING:
                reach = _GRAIN_REACH + min(piece.shape) // 2
                add_grain(planes, pieces == number, barred, random, reach, blur=3, most=2 * spread**2)
    return rest


def _fill_if_plain(planes: Planes, piece: Hole, hole: Hole, noise: float) -> float | None:
    """Return the standard deviation of a plain rim about its gradient; None for any other rim."""
    for width in _RIM_WIDTHS:
        rim = grown(piece, width) & ~hole
        values = planes[:, rim].T
        terms = _powers(rim, max(_DEGREES))
        for degree in _DEGREES:
            count = (degree + 1) * (degree + 2) // 2
            if len(values) < 4 * count and degree > 1:
                break
            mean = values.mean(axis=0)
            middle = terms[:, :count].mean(axis=0)
            factors = np.linalg.lstsq(terms[:, :count] - middle, values - mean, rcond=1e-2)[0]
            residuals = values - mean - (terms[:, :count] - middle) @ factors
            spread = float(np.sqrt(np.square(residuals).sum(axis=1).mean()))
            if spread > noise:
                continue
            misses = np.zeros_like(planes)
            misses[:, rim] = residuals.T
            if _is_noise(misses, rim, spread):
                gradient = mean + (_powers(piece, degree) - middle) @ factors
                low, high = values.min(axis=0), values.max(axis=0)
                gradient = gradient.clip(2 * low - high, 2 * high - low) if degree > 1 else gradient
                planes[:, piece] = gradient.T + membrane(misses, piece, _TENSION)[:, piece]
                return spread
    return None


def _powers(where: Hole, degree: int) -> NDArray[np.float32]:
    """The terms of a polynomial at these pixels, by rising degree, with each side running from -1 to 1."""
    down, across = (
        ((2 * places + 1) / size - 1).astype(np.float32)
        for places, size in zip(np.nonzero(where), where.shape, strict=True)
    )
    return np.column_stack(
        [down**own * across ** (both - own) for both in range(degree + 1) for own in range(both + 1)]
    )


def _is_noise(misses: Planes, rim: Hole, spread: float) -> bool:
    """Noise has no outlier, such as the end of a line, and averages out."""
    if np.linalg.norm(misses[:, rim], axis=0).max() > 2 * _ROUNDING + _OUTLIER * spread:
        return False
    if spread <= _ROUNDING:
        return True
    sums = ndimage.uniform_filter(misses, _STRETCH, axes=(1, 2))[:, rim]
    means = sums / ndimage.uniform_filter(rim.astype(np.float32), _STRETCH)[rim]
    return bool(np.sqrt(np.square(means).sum(axis=0).mean()) <= _ROUNDING / 2 + _LEFT_OF_NOISE * spread)
