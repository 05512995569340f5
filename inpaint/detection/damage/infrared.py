"""Detect a film scan's dust from its infrared channel. Dyes let infrared through, and dust does not."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.detection.sensitivity import min_contrast
from inpaint.errors import InputError

Plane = NDArray[np.float32]
Mask = NDArray[np.bool_]

# Density is minus the natural logarithm of the light that passes, so that dyes and dust add up.
_SAMPLE = 50_000  # pixels, that the crosstalk is fitted to
_FITS = 4
_SURELY_CLEAR = 0.85  # of the film
_MAX_CROSSTALK = 0.8  # density, between the picture's light and dark parts
_OPAQUE = 1.2  # density, beyond the film's median
_CELL = 32  # pixels, over which the lamp is even
_UNEVENNESS = 0.15  # density, that the lamp may account for
_CORE = (0.02, 6.0)  # density and multiples of the noise, both of which a mark must reach somewhere
_EDGE = (0.008, 2.5)  # likewise, the lower threshold of the hysteresis
_MARGIN = 2  # pixels; infrared is focused differently, and seldom in exact register
_HOLDER = 0.1  # of the border: what is opaque along so much of it is the film's holder
_HOLDER_EDGE = 6  # pixels
_MAX_DUST = 0.4  # of the picture


def infrared_mask(infrared: NDArray[Any], picture: NDArray[Any], sensitivity: float = 0.5) -> Mask:
    """True on dust and scratches. The crosstalk of `picture`, the visible channels, is not taken for dust."""
    if infrared.shape[:2] != picture.shape[:2]:
        raise InputError(
            f"The infrared scan is {infrared.shape[1]}×{infrared.shape[0]} pixels, "
            f"but the picture is {picture.shape[1]}×{picture.shape[0]} (width×height)."
        )
    light = _shares(np.atleast_3d(infrared).mean(axis=2, dtype=np.float32))
    if light.min() == light.max():
        raise InputError("The infrared channel is blank: every pixel of it has the same value.")
    density = -np.log(light + 1e-3)
    holder = _holder(density)
    density -= _crosstalk(density, np.atleast_3d(picture))
    density = ndimage.gaussian_filter(density - _illumination(density), 0.6)

    # Dust only darkens, so the lighter half of the pixels shows the noise alone.
    lighter, middle = np.quantile(_sample(density), [0.16, 0.5])
    core, edge = (max(least, times * (middle - lighter)) for least, times in (_CORE, _EDGE))
    core = max(core * min_contrast(sensitivity), edge)
    components, count = ndimage.label((density > middle + edge) & ~holder, np.ones((3, 3)))
    is_dust = np.zeros(count + 1, bool)
    is_dust[components[(density > middle + core) & ~holder]] = True
    mask: Mask = ndimage.binary_dilation(is_dust[components], iterations=_MARGIN)
    if mask.mean() > _MAX_DUST:
        raise InputError(
            f"The infrared channel marks {mask.mean():.0%} of the picture, so it is no record of dust."
        )
    return mask


def looks_like_infrared(channel: NDArray[Any]) -> bool:
    """Transparency is flat or smooth nearly everywhere, and a scan is noisy nearly everywhere."""
    rows = np.nan_to_num(channel[:: _step(channel)].astype(np.float64))
    values = np.unique(rows)
    if len(values) < 3 or rows.shape[1] < 3:
        return False
    rounding = max(1.5 * np.diff(values).min(), 2e-4 * values[-1])
    return bool((np.abs(np.diff(rows, 2, axis=1)) > rounding).mean() > 0.3 and (rows > 0).mean() > 0.8)


def _holder(density: Plane) -> Mask:
    """The frame around the film, with its soft edge."""
    components, count = ndimage.label(density > np.median(_sample(density)) + _OPAQUE)
    bordering = np.concatenate([components[0], components[-1], components[:, 0], components[:, -1]])
    is_holder = np.bincount(bordering, minlength=count + 1) > _HOLDER * len(bordering)
    is_holder[0] = False
    return ndimage.maximum_filter(is_holder[components], 2 * _HOLDER_EDGE + 1)


def _crosstalk(density: Plane, picture: NDArray[Any]) -> Plane:
    """The part of the density that the dyes explain, by least squares that leave the dust out."""
    target = _sample(density)
    terms = np.column_stack([_sample(term) for term in _terms(picture)]).astype(np.float64)
    film = clear = target < np.median(target) + _OPAQUE
    for _ in range(_FITS):
        weights = np.linalg.lstsq(terms[clear], target[clear], rcond=1e-5)[0]
        misfit = target - terms @ weights
        clear = film & (misfit <= np.quantile(misfit[film], _SURELY_CLEAR))
    if np.ptp(np.quantile(terms[film] @ weights, [0.02, 0.98])) > _MAX_CROSSTALK:
        raise InputError(
            "The infrared channel shows the picture itself, as on silver black-and-white film, "
            "so dust cannot be told from it; search for scratches instead."
        )
    crosstalk = np.zeros_like(density)
    for weight, term in zip(weights.tolist(), _terms(picture), strict=True):
        crosstalk += weight * term
    return crosstalk


def _terms(picture: NDArray[Any]) -> Iterator[Plane]:
    """What the crosstalk may be made of, whether the scan is linear, gamma-encoded or inverted."""
    down, across = np.ix_(*(np.linspace(-1, 1, side, dtype=np.float32) for side in picture.shape[:2]))
    for lamp in (np.float32(1), down, across, down**2, across**2):
        yield np.broadcast_to(lamp, picture.shape[:2])
    for channel in range(min(picture.shape[2], 3)):
        shares = _shares(picture[..., channel])
        yield shares
        if channel == 0:  # The cyan dye leaves most crosstalk, which may be out of focus and of register.
            for passed in (shares, (1 - shares).clip(0)):
                dye = np.log(passed + 0.02)
                soft = ndimage.gaussian_filter(dye, 1.2)
                yield from (dye, soft, ndimage.sobel(soft, 0), ndimage.sobel(soft, 1))


def _illumination(density: Plane) -> Plane:
    """What is left of uneven lighting: the median over several cells, which no speck moves."""
    height, width = density.shape
    whole = np.pad(density, ((0, -height % _CELL), (0, -width % _CELL)), "symmetric")
    cells = np.median(whole.reshape(len(whole) // _CELL, _CELL, -1, _CELL)[:, ::4, :, ::4], axis=(1, 3))
    even = ndimage.median_filter(cells, 7, mode="mirror").clip(-_UNEVENNESS, _UNEVENNESS)
    return ndimage.zoom(even, _CELL, order=1, mode="nearest", grid_mode=True)[:height, :width]


def _shares(plane: NDArray[Any]) -> Plane:
    """Values as shares of the plane's own white."""
    values = np.nan_to_num(plane.astype(np.float32), posinf=0).clip(0)
    return (values / (float(np.quantile(_sample(values), 0.999)) or 1)).clip(0, 2)


def _sample(plane: Plane) -> Plane:
    return plane[:: _step(plane), :: _step(plane)].ravel()


def _step(plane: NDArray[Any]) -> int:
    return math.ceil(math.sqrt(plane.size / _SAMPLE))
