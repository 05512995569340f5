"""A hole whose whole rim is one colour, or one gradient, gets just that, whatever lies further out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.membrane import TENSION, membrane
from inpaint.core.planes import Planes
from inpaint.core.shapes import bounds, grown, widened
from inpaint.core.words import Hole
from inpaint.methods.synthesis.grain import add_grain, unit_of

_WIDE_RIM = 4  # pixels; an outline may run through it
_DEGREE = 3
_CURVE_SURCHARGE = 0.15  # a curve must fit so much better than a ramp
_PIXELS_PER_TERM = 6
_DAMPING = 0.02  # keeps the terms at zero that the rim says nothing of
_LIKELY_SLOPE = 30.0  # levels from a hole's middle to its side
_ROUNDING = 1.0  # levels of luminance, by which 8 bits miss a gradient
_OUTLIER = 4.5  # standard deviations
_STRETCH = 9  # pixels of the rim, over which noise must average out
_LEFT_OF_NOISE = 0.45  # at most, of its standard deviation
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
        box = widened(boxes[number - 1], _WIDE_RIM)
        piece, window = pieces[box] == number, planes[:, *box]
        if gradient := _plain_rim(window, piece, hole[box], noise):
            window[:, piece] = (_powers(piece, gradient.degree) @ gradient.factors).T
            window[:, piece] += membrane(gradient.misses, piece, TENSION)[:, piece]
            rest[box] &= ~piece
            if gradient.spread > _ROUNDING * unit_of(window, hole[box] | barred[box]):
                reach = _GRAIN_REACH + min(piece.shape) // 2
                add_grain(
                    planes, pieces == number, barred, random, reach, blur=3, most=2 * gradient.spread**2
                )
    return rest


def is_plain(planes: Planes, hole: Hole, noise: float) -> bool:
    """Tell whether one gradient explains the whole boundary of the hole, so that nothing will be copied."""
    box = widened(bounds(hole), _WIDE_RIM)
    return _plain_rim(planes[:, *box], hole[box], hole[box], noise) is not None


@dataclass(frozen=True)
class _Gradient:
    """A polynomial that explains a rim but for noise."""

    degree: int
    factors: NDArray[np.floating]
    misses: Planes
    """What it leaves of the rim, and zero elsewhere."""
    spread: float
    """The standard deviation of that."""


def _plain_rim(planes: Planes, piece: Hole, hole: Hole, noise: float) -> _Gradient | None:
    """The gradient of a wide rim, which tells it better, or else of a narrow one."""
    narrow = grown(piece, 1) & ~hole
    if not _fit(planes, narrow, _DEGREE, noise):  # Most rims end here.
        return None
    # A curve that is known on one side alone may go anywhere.
    one_sided = bool(piece[[0, -1]].any() or piece[:, [0, -1]].any())
    degrees = (1,) if one_sided else (1, _DEGREE)
    for rim in (grown(piece, _WIDE_RIM) & ~hole, narrow):
        if fits := [fit for degree in degrees if (fit := _fit(planes, rim, degree, noise))]:
            best = min(fits, key=lambda fit: (fit.spread + 1e-3) * (1 + _CURVE_SURCHARGE * (fit.degree > 1)))
            if one_sided and best.spread > _ROUNDING:
                # A rim that is nearly a line says little of the slope across it: one odd row would set it.
                return _fit(planes, rim, 1, noise, ((best.spread - _ROUNDING) / _LIKELY_SLOPE) ** 2)
            return best
    return None


def _fit(planes: Planes, rim: Hole, degree: int, noise: float, ridge: float = 0) -> _Gradient | None:
    values = planes[:, rim].T
    if len(values) < _PIXELS_PER_TERM * (degree + 1) * (degree + 2) // 2:
        degree = 1
    terms = _powers(rim, degree)
    damping = (_DAMPING + ridge * len(values)) * np.diag(np.arange(terms.shape[1]) > 0)
    factors = np.linalg.solve(terms.T @ terms + damping, terms.T @ values)
    residuals = values - terms @ factors
    spread = float(np.sqrt(np.square(residuals).sum() / len(values)))
    if spread > noise:
        return None
    misses = np.zeros_like(planes)
    misses[:, rim] = residuals.T
    return _Gradient(degree, factors, misses, spread) if _is_noise(misses, rim, spread) else None


def _powers(where: Hole, degree: int) -> NDArray[np.float64]:
    """The terms of a polynomial at these pixels, the constant first, with each side running from -1 to 1."""
    down, across = (
        np.vander((2 * places + 1) / size - 1, degree + 1, increasing=True)
        for places, size in zip(np.nonzero(where), where.shape, strict=True)
    )
    first, second = np.nonzero(np.add.outer(range(degree + 1), range(degree + 1)) <= degree)
    return down[:, first] * across[:, second]


def _is_noise(misses: Planes, rim: Hole, spread: float) -> bool:
    """Noise has no outlier, such as the end of a line, and averages out."""
    if np.linalg.norm(misses[:, rim], axis=0).max() > 2 * _ROUNDING + _OUTLIER * spread:
        return False
    if spread <= _ROUNDING:
        return True
    sums = ndimage.uniform_filter(misses, _STRETCH, axes=(1, 2))[:, rim]
    means = sums / ndimage.uniform_filter(rim.astype(np.float32), _STRETCH)[rim]
    return bool(np.sqrt(np.square(means).sum(axis=0).mean()) <= _ROUNDING / 2 + _LEFT_OF_NOISE * spread)
