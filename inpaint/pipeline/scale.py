"""Map a region's values, of any type and range, to and from the 0–255 scale that methods work in."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Pixels

WHITE = 255

_NARROW = 1 / 8
"""Values that span less than this share of their type's range, as 12 bits stored in 16, are stretched."""
_OUTLIERS = 1  # per cent of the values, at each end, that do not set the scale
_REACH = 16
"""Nor do values this many times further from the boundary's median than is typical there."""
_NOISE_SPAN = 100  # times the noise, or
_BACKGROUND_SPAN = 12
"""Times the boundary's interquartile range: the span of a background with bright highlights."""
_HIGHLIGHT_RATIO = 8  # that span is used if the full range exceeds this many times half of it
_HEADROOM = 1.0  # spans past black and white, up to which the scale is linear
_KNEE = 0.25  # spans; further out, each of these stands for a factor of e
_OVERSHOOT = 4  # times the range of the known values, by which a fill may pass it
_SAMPLES = 20_000


@dataclass(frozen=True)
class Scale:
    """An invertible map with `low` as black and `low + span` as white. Far values are log-compressed."""

    low: float
    span: float
    floor: float
    ceiling: float
    """The least and the greatest value that a fill may have."""

    def levels(self, values: NDArray[Any]) -> Pixels:
        """Map the picture's values to the 0–255 scale."""
        if values.dtype == np.uint8 and (self.low, self.span) == (0, WHITE):
            return values.astype(np.float32)
        shares = self._shares(values.astype(np.float64))
        inner = shares.clip(-_HEADROOM, 1 + _HEADROOM)
        beyond = shares - inner
        return (WHITE * (inner + np.sign(beyond) * _KNEE * np.log1p(np.abs(beyond) / _KNEE))).astype(
            np.float32
        )

    def values(self, levels: NDArray[Any]) -> NDArray[np.float64]:
        """Map back to the picture's values, clipped to `floor` and `ceiling`."""
        shares = levels.astype(np.float64) / WHITE
        inner = shares.clip(-_HEADROOM, 1 + _HEADROOM)
        beyond = shares - inner
        with np.errstate(over="ignore"):
            shares = inner + np.sign(beyond) * _KNEE * np.expm1(np.abs(beyond) / _KNEE)
            return (self.low + shares * self.span).clip(self.floor, self.ceiling)

    def _shares(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        with np.errstate(over="ignore"):
            return ((values - self.low) / self.span).clip(-1e300, 1e300)


@dataclass(frozen=True)
class ClassScale(Scale):
    """A scale that spaces a few discrete values well apart, however close their numbers are."""

    numbers: NDArray[np.float64]
    places: NDArray[np.float64]

    def levels(self, values: NDArray[Any]) -> Pixels:
        """Map each class to its place on the 0–255 scale."""
        return np.interp(values, self.numbers, self.places).astype(np.float32)

    def values(self, levels: NDArray[Any]) -> NDArray[np.float64]:
        """Map each value to the nearest class."""
        return self.numbers[np.searchsorted((self.places[1:] + self.places[:-1]) / 2, levels)]


def class_scale(values: NDArray[Any]) -> ClassScale:
    """Return the scale for a single-channel picture with these few values."""
    numbers = np.unique(values).astype(np.float64)
    low, high = numbers[0], numbers[-1]
    places = np.r_[0, np.cumsum((np.diff(numbers) / (high - low)).clip(_NARROW))]
    return ClassScale(low, high - low, low, high, numbers, places * (WHITE / places[-1]))


def nominal_white(dtype: np.dtype[Any]) -> float:
    """Return white for a dtype: the maximum of an 8- or 16-bit unsigned type, and 1 for any other."""
    return float(np.iinfo(dtype).max) if dtype.kind == "u" and dtype.itemsize <= 2 else 1.0


def nominal_scale(dtype: np.dtype[Any]) -> Scale:
    """Return the scale from 0 to the dtype's nominal white."""
    return Scale(0, nominal_white(dtype), 0, nominal_white(dtype))


def fit_scale(known: NDArray[Any], boundary: NDArray[Any], noise: float = 0) -> Scale:
    """Fit a scale to a region's `known` values, of which those in `boundary` lie next to the hole.

    `noise` is the median difference between neighbours on the boundary.
    """
    if known.size == 0:
        return nominal_scale(known.dtype)
    white, least, greatest = nominal_white(known.dtype), float(known.min()), float(known.max())
    low, high = _robust_range(known, boundary if boundary.size else known)
    if high <= low:
        low, high = least, greatest
    if low >= 0 and high <= white and high - low >= _NARROW * white:
        low, high = 0, white
    lowest = least - _OVERSHOOT * (greatest - least)
    if noise and high - low > _NOISE_SPAN * noise:
        lower, median, upper = _percentiles(boundary, 25, 50, 75)
        reach = max(_NOISE_SPAN * noise, _BACKGROUND_SPAN * (upper - lower)) / 2
        if high - low > _HIGHLIGHT_RATIO * reach:
            low, high = max(low, median - reach), min(high, median + reach)
            lowest = least  # A highlight's flank would ring far below the background.

    limits = np.finfo(known.dtype) if known.dtype.kind == "f" else np.iinfo(known.dtype)
    overshoot = _OVERSHOOT * (greatest - least)
    floor = max(lowest, 0 if least >= 0 else float(limits.min))
    # The greatest 64-bit integer has no float of its own, and would round up past the type.
    top = float(limits.max) if known.dtype.kind == "f" else int(limits.max) - (int(limits.max) >> 52)
    ceiling = min(greatest + overshoot, white if least >= 0 and greatest <= white else top)
    return Scale(low, high - low or 1.0, floor, ceiling)


def _percentiles(values: NDArray[Any], *at: float) -> list[float]:
    sample = values[:: len(values) // _SAMPLES + 1].astype(np.float64)
    return [float(value) for value in np.percentile(sample, at, method="nearest")]


def _robust_range(known: NDArray[Any], boundary: NDArray[Any]) -> tuple[float, float]:
    low, high = _percentiles(known, _OUTLIERS, 100 - _OUTLIERS)
    boundary_low, lower, median, upper, boundary_high = _percentiles(
        boundary, _OUTLIERS, 25, 50, 75, 100 - _OUTLIERS
    )
    reach = _REACH * max(abs(median), upper - lower) or np.inf
    return max(min(low, boundary_low), median - reach), min(max(high, boundary_high), median + reach)
