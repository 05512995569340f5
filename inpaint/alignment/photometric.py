"""Match a source's exposure, white balance and tone curve to a target's, and compare the two."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inpaint.alignment.filters import blur, channel_max, gradient_magnitude, local_range, smooth_field
from inpaint.core.types import Floats, Hole, Pixels

_SAMPLES = 12_000  # pixels
_KNOTS = np.linspace(0.005, 0.995, 100)  # quantiles
_KNOT_SPACING = 10.0  # levels; closer knots would follow the noise of a flat area
_FAR = 1000.0  # levels past the last knot, up to which a curve continues
_RIDGE = 6.0  # levels; colours that vary by less than this are not mixed
_AGREEMENT = 6.0  # levels, at which two pictures give each other half a vote
_OUTLIER = 10.0  # levels from the smooth offset, at which a pixel counts a quarter


@dataclass(frozen=True)
class ColourTransform:
    """A matrix to the target's channels, a curve for each of them, and an affine correction of the hues."""

    mixing: Floats | None
    """(C + 1)×D, with the offsets last. None if the channels are the same."""
    curves: list[tuple[NDArray[np.float64], NDArray[np.float64]]]
    correction: Floats

    def __call__(self, source: Pixels) -> Pixels:
        mixed = source if self.mixing is None else _affine(source, self.mixing)
        return _affine(_through_curves(mixed, self.curves), self.correction)


def fit_colours(target: Floats, source: Floats) -> ColourTransform:
    """Fit the transform of N×C source colours to the N×D target colours at the same places.

    The curves match quantiles, so pixels that are a little out of place do not lower the contrast. Pairs
    that fit badly, such as those on a passer-by, are left out.
    """
    step = len(target) // _SAMPLES + 1
    target, source, mixing = target[::step], source[::step], None
    if target.shape[1] != source.shape[1]:
        mixing = _regression(source, target, 1.0)
        source = _affine(source, mixing)
    kept = np.ones(len(target), bool)
    for _ in range(4):
        curves = [_curve(own, other) for own, other in zip(source[kept].T, target[kept].T, strict=True)]
        curved = _through_curves(source, curves)
        errors = channel_max(np.abs(target - curved)[None])[0]
        kept = errors <= 4 * np.median(errors) + 4
    # Only hue and saturation are regressed: a regression on brightness would lower the contrast.
    centring = np.eye(target.shape[1], dtype=np.float32) - 1 / target.shape[1]
    correction = _regression(curved[kept] @ centring, (target - curved)[kept] @ centring, _RIDGE)
    correction[:-1] = centring @ correction[:-1] + np.eye(target.shape[1])
    return ColourTransform(mixing, curves, correction)


def light_offset(target: Pixels, source: Pixels, known: Hole, support: float) -> Pixels:
    """Return the smooth field to add to the source to match the target's light, ignoring what differs much.

    Each value averages about `support` of the `known` pixels.
    """
    residual = target - source
    offset = np.median(residual[known][::5], axis=0) if known.any() else np.zeros(1, np.float32)
    for pixels in (16 * support, support):
        weights = known / (1 + (channel_max(np.abs(residual - offset)) / _OUTLIER) ** 2) ** 2
        offset = smooth_field(residual, weights, pixels)
    return offset


def colour_distance(first: Pixels, second: Pixels, radius: int = 1) -> Floats:
    """Return how far the first picture's colours lie outside those of the second within `radius` pixels.

    An edge that is out of place by less than the radius has a distance of 0.
    """
    low, high = local_range(second, radius)
    return channel_max(np.maximum(first - high, low - first)).clip(0)


def structure_distance(first: Pixels, second: Pixels) -> Floats:
    """Return the difference of two aligned pictures, less what noise and half a pixel's shift explain."""
    first, second = blur(first, 1), blur(second, 1)
    slack = 0.5 * np.minimum(gradient_magnitude(first), gradient_magnitude(second))
    return (channel_max(np.abs(first - second)) - slack).clip(0)


def agreement(distance: Floats) -> Floats:
    """Turn a `structure_distance` into a vote from 0 to 1 that both pictures show the same thing."""
    return np.reciprocal(1 + blur(distance**2, 1.5) / _AGREEMENT**2)


def _curve(source: Floats, target: Floats) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    inputs, outputs = (np.quantile(each.astype(np.float64), _KNOTS) for each in (source, target))
    groups = np.unique((inputs + outputs) // (2 * _KNOT_SPACING), return_inverse=True)[1]
    inputs, outputs = (np.bincount(groups, knots) / np.bincount(groups) for knots in (inputs, outputs))
    prior = 3 * _KNOT_SPACING  # A narrow range of colours says little about the gain.
    slope = (outputs[-1] - outputs[0] + prior) / (inputs[-1] - inputs[0] + prior)
    return (
        np.r_[inputs[0] - _FAR, inputs, inputs[-1] + _FAR],
        np.r_[outputs[0] - slope * _FAR, outputs, outputs[-1] + slope * _FAR],
    )


def _through_curves(values: Floats, curves: list[tuple[NDArray[np.float64], NDArray[np.float64]]]) -> Floats:
    curved = np.empty(values.shape, np.float32)
    for channel, curve in enumerate(curves):
        curved[..., channel] = np.interp(values[..., channel], *curve)
    return curved


def _regression(inputs: Floats, outputs: Floats, ridge: float) -> Floats:
    mean = inputs.mean(axis=0, dtype=np.float64)
    centred = inputs - mean
    covariance = centred.T @ centred / len(inputs) + ridge**2 * np.eye(len(mean))
    matrix = np.linalg.solve(covariance, centred.T @ outputs / len(inputs))
    return np.vstack([matrix, outputs.mean(axis=0) - mean @ matrix]).astype(np.float32)


def _affine(values: Floats, matrix: Floats) -> Floats:
    return (values.reshape(-1, values.shape[-1]) @ matrix[:-1] + matrix[-1]).reshape(*values.shape[:-1], -1)
