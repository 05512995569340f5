"""Put any picture on the scale that the searches expect, 0 to 255, whatever a few far values may be."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.membrane import membrane
from inpaint.core.words import Box, Hole, Pixels

WHITE = 255

_SAMPLE = 100_000  # pixels
_FENCE = 20  # median deviations from the median, beyond which a value does not bear on the scale
_NOISE_SPAN = 128
"""The span is at least so many times a small step between neighbours, so that noise is not magnified."""
_NARROW = 1 / 8
"""Values that span less than this share of their type's range, as 12 bits stored in 16, are stretched."""
_DARK = (0.003, 0.12)
"""A deep picture whose median lies between these shares of white is linear, as a raw scan of film is."""
_GAMMA = 2.2


class Tones:
    """Linear over the bulk of the values; logarithmic beyond, so contrast counts against the local level."""

    def __init__(self, pixels: NDArray[Any], unread: Hole, alpha: bool, white: float) -> None:
        """`pixels` is H×W×C, and `white` is what its type implies."""
        self._pixels = pixels
        step = math.ceil(math.sqrt(unread.size / _SAMPLE))
        seen = ~unread[::step]
        # A last channel with negative values is data, whatever the number of channels suggests.
        self.alpha = alpha and bool((pixels[::step, :, -1] >= 0).all(where=seen))
        self._colours = pixels.shape[2] - self.alpha
        self._opaque = white
        if self.alpha:
            self._opaque = float(pixels[..., -1].max(where=~unread, initial=pixels.dtype.type(white)))
            seen &= pixels[::step, :, -1] > 0
        self._black, self._span = 0.0, white
        if pixels.dtype not in (np.uint8, np.bool_):
            self._black, self._span = _scale(pixels[::step, :, : self._colours], seen, step, white)
        stretched = (self._black, self._span) != (0, white)
        self._gamma = 1.0
        if pixels.dtype not in (np.uint8, np.bool_) and not stretched:
            usual = pixels[::step, ::step, : self._colours][seen[:, ::step]]
            if usual.size and self._colours != 4 and _DARK[0] < np.median(usual) / white < _DARK[1]:
                self._gamma = _GAMMA

    def read(self, box: Box, unread: Hole) -> Pixels:
        """The window, with zeros where it is `unread`. Colour is multiplied by alpha, which comes last."""
        window = self._pixels[box]
        if unread.any():
            window = np.where(unread[..., None], 0, window)
        colours = self._scaled(window[..., : self._colours])
        if not self.alpha or ((window[..., -1] == self._opaque) | unread).all():
            return colours
        opacity = (window[..., -1:] / self._opaque).astype(np.float32)
        return np.concatenate([colours * opacity, WHITE * opacity], axis=2)

    def bridged(self, box: Box, unread: Hole) -> Pixels:
        """The window, smooth where it is not read, so that no edge shows there."""
        window = self.read(box, unread)
        if unread.any() and not unread.all():
            return membrane(np.ascontiguousarray(window.transpose(2, 0, 1)), unread).transpose(1, 2, 0)
        return window

    def shown(self, box: Box, unread: Hole) -> Pixels:
        return self.rgb(self.bridged(box, unread))

    def without_shade(self, values: NDArray[Any], shade: Pixels) -> NDArray[Any]:
        """N×C of the picture's values, less a shade that is given as N×3 levels of how they look."""
        shade = (
            shade
            if self._colours == 3
            else shade.mean(axis=1, keepdims=True) * (-1 if self._colours == 4 else 1)
        )
        shares = np.subtract(values[:, : self._colours], self._black, dtype=np.float64) / self._span
        shares = np.sign(shares) * np.abs(shares) ** (1 / self._gamma) - shade / WHITE
        colours = self._black + np.sign(shares) * np.abs(shares) ** self._gamma * self._span
        if values.dtype.kind != "f":
            limits = (
                (0, 1) if values.dtype == bool else (np.iinfo(values.dtype).min, np.iinfo(values.dtype).max)
            )
            colours = np.rint(colours).clip(*limits)
        return np.hstack([colours.astype(values.dtype), values[:, self._colours :]])

    def rgb(self, window: Pixels) -> Pixels:
        """How a window that was read would look."""
        if self._colours == 3:
            return window[..., :3]
        if self._colours == 4:  # CMYK: the values are amounts of ink.
            return (WHITE - window[..., :3]) * (1 - window[..., 3:4] / np.float32(WHITE))
        return window[..., : self._colours].mean(axis=2, keepdims=True).repeat(3, axis=2)

    def _scaled(self, values: NDArray[Any]) -> Pixels:
        if values.dtype == np.uint8:
            return values.astype(np.float32)
        with np.errstate(over="ignore"):  # Some files mark their gaps with the greatest float.
            shares = np.subtract(values, self._black, dtype=np.float64) / self._span
        if self._gamma != 1:
            shares = np.sign(shares) * np.abs(shares) ** (1 / self._gamma)
        if shares.min() < 0 or shares.max() > 1:
            within = shares.clip(0, 1)
            shares = within + np.arcsinh(np.nan_to_num(shares - within))
        return (WHITE * shares).astype(np.float32)


def _scale(rows: NDArray[Any], seen: Hole, step: int, white: float) -> tuple[float, float]:
    """Black, and the span from there to white, judged by every `step`-th pixel of some rows."""
    values = rows[:, ::step][seen[:, ::step]].astype(np.float64).ravel()
    if values.size == 0:
        return 0, white
    middle = float(np.median(values))
    deviations = np.abs(values - middle)
    # A flat ground, however large, says nothing about the scale.
    typical = np.median(deviations[deviations > 0]) if deviations.any() else 0
    low, high = np.quantile(values[deviations <= _FENCE * typical], [0.002, 0.998])

    pairs = seen[:, :-1:step] & seen[:, 1::step]
    with np.errstate(over="ignore"):
        steps = np.abs(np.subtract(rows[:, :-1:step][pairs], rows[:, 1::step][pairs], dtype=np.float64))
    span = max(high - low, _NOISE_SPAN * np.quantile(steps, 0.25) if steps.size else 0)
    fits = low >= -_NARROW * white and high <= (1 + _NARROW) * white
    if fits and (span == 0 or span >= _NARROW * white):
        return 0, white
    return float(low), float(span or abs(middle))
