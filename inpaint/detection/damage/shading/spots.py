"""Detect dust on a camera's sensor: soft, round, grey shadows on a low-texture background."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import widened
from inpaint.core.types import Box, Floats, Pixels
from inpaint.detection.damage.findings import Damage
from inpaint.detection.inference import downsample_mean, grey_of, upsample_bilinear, upsampled_box
from inpaint.detection.sensitivity import contrast_to_sensitivity, min_contrast

SPOT_FACTOR = 3
"""The first level's downsampling. A dust shadow is wider than a halftone dot, which this blurs away."""

_BLURS = (1.5, 2.1)  # pixels; the scales of detection at each of four pyramid levels
_RADIUS, _RING = 2.4, 3.8  # blurs: where a spot ends, and where the background around it does
_DEPTHS = (0.015, 0.4)  # shares of the light
_DARKEST = 60  # grey levels, of the background
_MIN_SNR = 10  # a spot's depth over the background's noise
_NOISE_FLOOR = 0.002
_MAX_MISFIT = 0.13  # of its depth, by which a spot may differ from a round one
_MAX_HUE = 0.3  # of its depth, by which the channels may differ in it
_MAX_SLOPE = 0.75  # of its depth, from one pixel to the next
_MAX_CANDIDATES = 300  # at each scale


def add_spots(damage: Damage, rgb: Pixels) -> None:
    """Record the spots in `rgb`, which is downsampled by `SPOT_FACTOR`."""
    for factor in (SPOT_FACTOR << level for level in range(4)):
        light = np.log(grey_of(rgb).clip(1))
        for blur in _BLURS:
            for row, column in _dark_blobs(light, blur):
                box = widened(np.s_[row : row + 1, column : column + 1], round(_RING * blur) + 1)
                _fit_spot(damage, rgb[box], box, (row - box[0].start, column - box[1].start), blur, factor)
        rgb = downsample_mean(rgb, 2)


def _dark_blobs(light: Floats, blur: float) -> list[list[int]]:
    """The local minima that are darkest against an even background."""
    soft = ndimage.gaussian_filter(light, blur / 1.5, truncate=3)
    darkness = ndimage.uniform_filter(soft, 2 * round(2 * blur) + 1) - soft
    framed = np.pad(darkness, 1, "edge")
    across = np.maximum(np.maximum(framed[:, :-2], framed[:, 2:]), framed[:, 1:-1])
    deepest = np.maximum(np.maximum(across[:-2], across[2:]), across[1:-1])
    rows, columns = np.nonzero((darkness > _DEPTHS[0] / 3) & (darkness == deepest))
    places = np.rint((_RADIUS + _RING) / 2 * blur * np.exp(2j * np.pi * np.arange(12) / 12))[:, None]
    ring = soft[
        (rows + places.real.astype(int)).clip(0, len(light) - 1),
        (columns + places.imag.astype(int)).clip(0, light.shape[1] - 1),
    ]
    opposite = (ring[:6] + ring[6:]) / 2
    snr = (opposite.mean(axis=0) - soft[rows, columns]) / (np.ptp(opposite, axis=0) + _NOISE_FLOOR)
    best = np.argsort(-snr)[:_MAX_CANDIDATES]
    return np.column_stack([rows, columns])[best[snr[best] > 1.5]].tolist()


@lru_cache(maxsize=8)
def _layout(shape: tuple[int, ...], middle: tuple[int, int], blur: float) -> tuple[NDArray[Any], ...]:
    """Each pixel's offsets and distance in blurs, the ring, and the matrix from that to a plane's terms."""
    offsets = np.indices(shape) - np.array(middle)[:, None, None]
    distances = np.hypot(*offsets) / blur
    ring = (distances > _RADIUS) & (distances <= _RING)
    terms = np.dstack([np.ones(shape), *offsets])
    return offsets, distances, ring, terms, np.linalg.pinv(terms[ring])


def _fit_spot(
    damage: Damage, window: Pixels, box: Box, middle: tuple[int, int], blur: float, factor: int
) -> None:
    (down, across), distances, ring, terms, fit = _layout(window.shape[:2], middle, blur)
    if fit.shape[1] < 0.7 * np.pi * (_RING**2 - _RADIUS**2) * blur**2:
        return
    background = terms @ (fit @ window[ring])
    if background[middle].sum() < 3 * _DARKEST:
        return
    absorbed, inside = 1 - window / np.maximum(background, 1), distances <= _RADIUS
    grey, hues = grey_of(absorbed), absorbed[distances < 1].mean(axis=0)
    depth = float(hues.sum()) / 3
    snr = depth / (_MIN_SNR * (grey[ring].std() + _NOISE_FLOOR))
    if snr <= min_contrast(1) or not _DEPTHS[0] < depth < _DEPTHS[1] or np.ptp(hues) > _MAX_HUE * depth:
        return
    weights = grey.clip(0) * inside
    radii = np.hypot(*(each - np.average(each, weights=weights) for each in (down, across)))
    knots = np.arange(0, _RADIUS * blur + 1.5)
    tents = (1 - np.abs(radii[..., None] - knots[:-1])).clip(0)
    profile = np.linalg.lstsq(tents[inside | ring], grey[inside | ring], rcond=1e-2)[0]
    round_spot = tents @ profile
    misfit, slope = (grey - round_spot)[inside].std(), -np.diff(profile).min()
    if misfit <= _MAX_MISFIT * depth and slope <= _MAX_SLOPE * depth:
        shading = -background * (round_spot.clip(0) * (1 + _RADIUS - distances).clip(0, 1))[..., None]
        planes = [upsample_bilinear(plane, factor) for plane in shading.transpose(2, 0, 1)]
        required = int(contrast_to_sensitivity(np.array([snr]))[0])
        damage.add_shading(upsampled_box(box, factor), np.dstack(planes), required)
