"""Convert samples between bit depths and value ranges."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Range = tuple[float, float]
"""The values that show as black and as white."""

_USUAL_WHITES = (1, 255, 65535)
_OVERSHOOT = 0.25  # share of white by which edited floats may stray outside their range
_OUTLIERS = 0.005  # share of the values at either end
_MIN_INLIER_SPAN = 1 / 8  # outliers are clipped if the other values span less than this share of the range
_SAMPLE = 1_000_000  # values


def widen(samples: NDArray[Any], bits: int) -> NDArray[Any]:
    """Spread samples of `bits` bits over the range of uint8 or uint16. `narrow` undoes it exactly."""
    dtype = np.uint8 if bits <= 8 else np.uint16
    levels = np.rint(np.linspace(0, np.iinfo(dtype).max, 2**bits)).astype(dtype)
    return levels.take(samples, mode="clip")


def narrow(pixels: NDArray[Any], bits: int) -> NDArray[Any]:
    """Round uint8 or uint16 pixels to samples of `bits` bits."""
    levels = np.rint(np.linspace(0, 2**bits - 1, np.iinfo(pixels.dtype).max + 1))
    return levels.astype(np.uint8 if bits <= 8 else np.uint16)[pixels]


def snap(pixels: NDArray[Any], bits: int) -> NDArray[Any]:
    """Round uint8 or uint16 pixels to the nearest values that `bits` bits can store."""
    return widen(narrow(pixels, bits), bits)


def full_range(dtype: DTypeLike) -> Range:
    """Return a dtype's nominal black and white: 0 to 1 for floats, else 0 to its maximum."""
    return 0, 1 if np.dtype(dtype).kind == "f" else np.iinfo(np.dtype(dtype).str).max


def shown_range(pixels: NDArray[Any], nodata: float | None = None, *, robust: bool = False) -> Range:
    """Return the values to display as black and white.

    Floats and wide integers have no fixed white. They get 1, 255 or 65535 if their values fit it, and
    otherwise their own minimum and maximum. With `robust`, outliers such as the sun or a star are clipped.
    """
    if pixels.dtype in (np.uint8, np.uint16):
        return full_range(pixels.dtype)
    with np.errstate(over="ignore"):
        values = pixels[np.isfinite(pixels) & (nodata is None or pixels != pixels.dtype.type(nodata))]
    low, high = (float(values.min()), float(values.max())) if values.size else (0, 0)
    if robust and values.size:
        sample = values[:: values.size // _SAMPLE + 1].astype(float)
        dark, bright = np.quantile(sample, (_OUTLIERS, 1 - _OUTLIERS)).tolist()
        if 0 < bright - dark < _MIN_INLIER_SPAN * (high - low):
            low, high = dark, bright
    for white in _USUAL_WHITES:
        slack = _OVERSHOOT * white
        if -slack <= low and high <= white + slack and (white == 1 or high >= slack):
            return 0, white
    return (low, high) if high > low else (min(low, 0), max(high, 0))


def to_depth(
    pixels: NDArray[Any], dtype: DTypeLike, source: Range | None = None, target: Range | None = None
) -> NDArray[Any]:
    """Map the range `source` (by default, what is shown) to `target` (by default, all of `dtype`)."""
    (low, high), (black, white) = source or shown_range(pixels), target or full_range(dtype)
    if pixels.dtype == dtype and (low, high) == (black, white):
        return pixels
    values = pixels.astype(np.result_type(pixels.dtype, dtype, np.float32))
    with np.errstate(over="ignore", invalid="ignore"):  # floats may hold anything
        values -= low
        values *= (white - black) / (high - low)
        values += black
    if np.dtype(dtype).kind != "f":
        np.rint(np.nan_to_num(values, copy=False).clip(black, white, out=values), out=values)
    return values.astype(dtype, copy=False)
