"""Normalise a picture of any type and range to the detectors' scale of 0 to 255, ignoring outliers."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.membrane import membrane
from inpaint.core.types import Box, Hole, Pixels

WHITE = 255

_SAMPLE = 100_000  # pixels sampled to estimate the range
_OUTLIER_LIMIT = 20  # median absolute deviations from the median, beyond which a value is an outlier
_NOISE_SPAN = 128
"""The range is at least this many times the lower-quartile difference between neighbours, so that noise is
not amplified.
"""
_NARROW_RANGE = 1 / 8
"""Values that span less than this share of their type's range, as 12 bits stored in 16, are stretched."""
_LINEAR_MEDIAN = (0.003, 0.12)
"""A high-bit-depth picture whose median lies between these fractions of white is taken as linear light, like
a raw film scan, and is gamma-encoded.
"""
_GAMMA = 2.2


class Normaliser:
    """Reads windows of a picture on the scale of 0 to 255.

    The mapping is linear over the bulk of the values. Beyond that it is logarithmic (arcsinh), so that
    contrast is measured relative to the local brightness.
    """

    def __init__(self, pixels: NDArray[Any], nodata: Hole, alpha: bool, white: float) -> None:
        """Estimate the range of H×W×C `pixels`. `white` is the nominal maximum of their type."""
        self._pixels = pixels
        step = math.ceil(math.sqrt(nodata.size / _SAMPLE))
        valid = ~nodata[::step]
        # A last channel with negative values is data, whatever the number of channels suggests.
        self.alpha = alpha and bool((pixels[::step, :, -1] >= 0).all(where=valid))
        self._colours = pixels.shape[2] - self.alpha
        self._opaque = white
        if self.alpha:
            self._opaque = float(pixels[..., -1].max(where=~nodata, initial=pixels.dtype.type(white)))
            valid &= pixels[::step, :, -1] > 0
        self._black, self._span = 0.0, white
        if pixels.dtype not in (np.uint8, np.bool_):
            self._black, self._span = _estimate_range(pixels[::step, :, : self._colours], valid, step, white)
        stretched = (self._black, self._span) != (0, white)
        self._gamma = 1.0
        if pixels.dtype not in (np.uint8, np.bool_) and not stretched:
            usual = pixels[::step, ::step, : self._colours][valid[:, ::step]]
            if (
                usual.size
                and self._colours != 4
                and _LINEAR_MEDIAN[0] < np.median(usual) / white < _LINEAR_MEDIAN[1]
            ):
                self._gamma = _GAMMA

    def read(self, box: Box, nodata: Hole) -> Pixels:
        """Return a normalised window, with zeros at the `nodata` pixels.

        If the window has transparency, colour is premultiplied and alpha is appended as the last channel.
        """
        window = self._pixels[box]
        if nodata.any():
            window = np.where(nodata[..., None], 0, window)
        colours = self._scaled(window[..., : self._colours])
        if not self.alpha or ((window[..., -1] == self._opaque) | nodata).all():
            return colours
        opacity = (window[..., -1:] / self._opaque).astype(np.float32)
        return np.concatenate([colours * opacity, WHITE * opacity], axis=2)

    def bridged(self, box: Box, nodata: Hole) -> Pixels:
        """Return a normalised window with `nodata` interpolated smoothly, so that it creates no edges."""
        window = self.read(box, nodata)
        if nodata.any() and not nodata.all():
            return membrane(np.ascontiguousarray(window.transpose(2, 0, 1)), nodata).transpose(1, 2, 0)
        return window

    def shown(self, box: Box, nodata: Hole) -> Pixels:
        """Return a normalised window as RGB, with `nodata` interpolated."""
        return self.rgb(self.bridged(box, nodata))

    def without_shade(self, values: NDArray[Any], shading: Pixels) -> NDArray[Any]:
        """Subtract `shading`, given as N×3 normalised RGB, from N×C values in the picture's own type."""
        shading = (
            shading
            if self._colours == 3
            else shading.mean(axis=1, keepdims=True) * (-1 if self._colours == 4 else 1)
        )
        fractions = np.subtract(values[:, : self._colours], self._black, dtype=np.float64) / self._span
        fractions = np.sign(fractions) * np.abs(fractions) ** (1 / self._gamma) - shading / WHITE
        colours = self._black + np.sign(fractions) * np.abs(fractions) ** self._gamma * self._span
        if values.dtype.kind != "f":
            limits = (
                (0, 1) if values.dtype == bool else (np.iinfo(values.dtype).min, np.iinfo(values.dtype).max)
            )
            colours = np.rint(colours).clip(*limits)
        return np.hstack([colours.astype(values.dtype), values[:, self._colours :]])

    def rgb(self, window: Pixels) -> Pixels:
        """Convert a normalised window with any number of channels to RGB."""
        if self._colours == 3:
            return window[..., :3]
        if self._colours == 4:  # CMYK: the values are amounts of ink.
            return (WHITE - window[..., :3]) * (1 - window[..., 3:4] / np.float32(WHITE))
        return window[..., : self._colours].mean(axis=2, keepdims=True).repeat(3, axis=2)

    def _scaled(self, values: NDArray[Any]) -> Pixels:
        if values.dtype == np.uint8:
            return values.astype(np.float32)
        with np.errstate(over="ignore"):  # Some files mark nodata with the largest float.
            fractions = np.subtract(values, self._black, dtype=np.float64) / self._span
        if self._gamma != 1:
            fractions = np.sign(fractions) * np.abs(fractions) ** (1 / self._gamma)
        if fractions.min() < 0 or fractions.max() > 1:
            within = fractions.clip(0, 1)
            fractions = within + np.arcsinh(np.nan_to_num(fractions - within))
        return (WHITE * fractions).astype(np.float32)


def _estimate_range(rows: NDArray[Any], valid: Hole, step: int, white: float) -> tuple[float, float]:
    """Estimate the black point and the range from black to white, from every `step`-th pixel of `rows`."""
    values = rows[:, ::step][valid[:, ::step]].astype(np.float64).ravel()
    if values.size == 0:
        return 0, white
    median = float(np.median(values))
    deviations = np.abs(values - median)
    # Exclude a flat background: however large, it says nothing about the range.
    typical = np.median(deviations[deviations > 0]) if deviations.any() else 0
    low, high = np.quantile(values[deviations <= _OUTLIER_LIMIT * typical], [0.002, 0.998])

    pairs = valid[:, :-1:step] & valid[:, 1::step]
    with np.errstate(over="ignore"):
        steps = np.abs(np.subtract(rows[:, :-1:step][pairs], rows[:, 1::step][pairs], dtype=np.float64))
    span = max(high - low, _NOISE_SPAN * np.quantile(steps, 0.25) if steps.size else 0)
    fits = low >= -_NARROW_RANGE * white and high <= (1 + _NARROW_RANGE) * white
    if fits and (span == 0 or span >= _NARROW_RANGE * white):
        return 0, white
    return float(low), float(span or abs(median))
