"""Fill a hole with a fitted colour or gradient, if that explains its whole boundary."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.membrane import TENSION, membrane
from inpaint.core.morphology import bounds, grown, widened
from inpaint.core.planes import Planes
from inpaint.core.types import Hole
from inpaint.methods.synthesis.grain import add_grain, grain_unit

_WIDE_BOUNDARY = 4  # pixels; an outline may run through it
_DEGREE = 3
_CURVE_PENALTY = 0.15  # a cubic must fit this much better than a plane
_PIXELS_PER_TERM = 6
_DAMPING = 0.02  # ridge penalty that keeps terms at zero where the boundary does not constrain them
_LIKELY_SLOPE = 30.0  # levels from a hole's middle to its side
_ROUNDING = 1.0  # levels of luminance, by which 8 bits miss a gradient
_OUTLIER = 4.5  # standard deviations
_STRETCH = 9  # pixels of the boundary over which noise must average out
_LEFT_OF_NOISE = 0.45  # at most, of its standard deviation
_GRAIN_REACH = 64  # pixels


def fill_plain_parts(
    planes: Planes, hole: Hole, wanted: Hole, excluded: Hole, noise: float, random: np.random.Generator
) -> Hole:
    """Fill the plain components of the hole that hold `wanted` pixels, in place, and return the rest.

    `noise` is the largest standard deviation, in luminance levels, of a boundary that counts as plain.
    """
    components, _ = ndimage.label(hole, np.ones((3, 3)))
    boxes, rest = ndimage.find_objects(components), hole.copy()
    for number in np.unique(components[wanted]):
        box = widened(boxes[number - 1], _WIDE_BOUNDARY)
        component, window = components[box] == number, planes[:, *box]
        if gradient := _fit_boundary(window, component, hole[box], noise):
            window[:, component] = (_polynomial_terms(component, gradient.degree) @ gradient.coefficients).T
            window[:, component] += membrane(gradient.residuals, component, TENSION)[:, component]
            rest[box] &= ~component
            if gradient.deviation > _ROUNDING * grain_unit(window, hole[box] | excluded[box]):
                reach = _GRAIN_REACH + min(component.shape) // 2
                add_grain(
                    planes,
                    components == number,
                    excluded,
                    random,
                    reach,
                    blur=3,
                    max_energy=2 * gradient.deviation**2,
                )
    return rest


def is_plain(planes: Planes, hole: Hole, noise: float) -> bool:
    """Tell whether one gradient explains the whole boundary of the hole, so that nothing will be copied."""
    box = widened(bounds(hole), _WIDE_BOUNDARY)
    return _fit_boundary(planes[:, *box], hole[box], hole[box], noise) is not None


@dataclass(frozen=True)
class _Gradient:
    """A polynomial that fits a boundary to within noise."""

    degree: int
    coefficients: NDArray[np.floating]
    residuals: Planes
    """The residuals on the boundary, and zero elsewhere."""
    deviation: float
    """The standard deviation of that."""


def _fit_boundary(planes: Planes, component: Hole, hole: Hole, noise: float) -> _Gradient | None:
    """Fit a gradient to a wide boundary, or failing that to a narrow one. Return None if neither is plain."""
    narrow = grown(component, 1) & ~hole
    if not _fit(planes, narrow, _DEGREE, noise):  # Most boundaries fail here.
        return None
    # A curve that is known on one side alone may go anywhere.
    one_sided = bool(component[[0, -1]].any() or component[:, [0, -1]].any())
    degrees = (1,) if one_sided else (1, _DEGREE)
    for boundary in (grown(component, _WIDE_BOUNDARY) & ~hole, narrow):
        if fits := [fit for degree in degrees if (fit := _fit(planes, boundary, degree, noise))]:
            best = min(fits, key=lambda fit: (fit.deviation + 1e-3) * (1 + _CURVE_PENALTY * (fit.degree > 1)))
            if one_sided and best.deviation > _ROUNDING:
                # A nearly straight boundary barely constrains the slope across it, so one odd row would set
                # it.
                return _fit(planes, boundary, 1, noise, ((best.deviation - _ROUNDING) / _LIKELY_SLOPE) ** 2)
            return best
    return None


def _fit(planes: Planes, boundary: Hole, degree: int, noise: float, ridge: float = 0) -> _Gradient | None:
    values = planes[:, boundary].T
    if len(values) < _PIXELS_PER_TERM * (degree + 1) * (degree + 2) // 2:
        degree = 1
    terms = _polynomial_terms(boundary, degree)
    damping = (_DAMPING + ridge * len(values)) * np.diag(np.arange(terms.shape[1]) > 0)
    coefficients = np.linalg.solve(terms.T @ terms + damping, terms.T @ values)
    errors = values - terms @ coefficients
    deviation = float(np.sqrt(np.square(errors).sum() / len(values)))
    if deviation > noise:
        return None
    residuals = np.zeros_like(planes)
    residuals[:, boundary] = errors.T
    return (
        _Gradient(degree, coefficients, residuals, deviation)
        if _is_noise(residuals, boundary, deviation)
        else None
    )


def _polynomial_terms(where: Hole, degree: int) -> NDArray[np.float64]:
    """The terms of a polynomial at these pixels, the constant first, with each side running from -1 to 1."""
    down, across = (
        np.vander((2 * places + 1) / size - 1, degree + 1, increasing=True)
        for places, size in zip(np.nonzero(where), where.shape, strict=True)
    )
    first, second = np.nonzero(np.add.outer(range(degree + 1), range(degree + 1)) <= degree)
    return down[:, first] * across[:, second]


def _is_noise(residuals: Planes, boundary: Hole, deviation: float) -> bool:
    """Return whether residuals are noise: they have no outlier, such as a line's end, and average out."""
    if np.linalg.norm(residuals[:, boundary], axis=0).max() > 2 * _ROUNDING + _OUTLIER * deviation:
        return False
    if deviation <= _ROUNDING:
        return True
    sums = ndimage.uniform_filter(residuals, _STRETCH, axes=(1, 2))[:, boundary]
    means = sums / ndimage.uniform_filter(boundary.astype(np.float32), _STRETCH)[boundary]
    return bool(np.sqrt(np.square(means).sum(axis=0).mean()) <= _ROUNDING / 2 + _LEFT_OF_NOISE * deviation)
