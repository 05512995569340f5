"""PSNR and SSIM of a result against a clean picture, over the whole and over the hole."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skimage.metrics import structural_similarity

from inpaint.core.types import Hole
from inpaint.errors import InputError
from inpaint.pipeline.inputs import ImageLike, check_image, check_mask
from inpaint.pipeline.regions import blocks
from inpaint.pipeline.scale import nominal_white

_WINDOW = 7  # pixels; scikit-image's default
_BLOCK = 512  # pixels
_WELL_USED = 0.75  # of a conventional range; values that span less are scored on their own range


@dataclass(frozen=True)
class Scores:
    """PSNR is in dB, and infinite for equal pictures.

    A score is None where it has no meaning: over an empty hole, or SSIM on a picture under 3 pixels wide.
    """

    psnr: float
    ssim: float | None
    hole_psnr: float | None
    hole_ssim: float | None
    data_range: float
    """The peak of the PSNR, and the scale of the SSIM's constants, in the reference's units."""


def score(
    reference: ImageLike,
    image: ImageLike,
    mask: ImageLike,
    *,
    alpha: bool | None = None,
    data_range: float | None = None,
    valid: Hole | None = None,
) -> Scores:
    """Score the colour channels of `image`, as scikit-image would. The two may differ in depth.

    Only the `valid` pixels count, and of those none that is wholly transparent in the reference.
    Without `data_range`, the range is that of `value_range`.
    """
    (clean, visible), (result, _) = _colours(reference, alpha), _colours(image, alpha)
    if clean.shape != result.shape:
        raise InputError(f"The reference is {_in_words(clean)}, but the picture is {_in_words(result)}.")
    valid = visible if valid is None else visible & valid
    if not valid.any():
        raise InputError("The reference has no visible pixel, so nothing can be scored against it.")
    values = clean if valid.all() else clean[valid]
    if not np.isfinite(values).all():
        raise InputError("The reference holds NaN or infinity, so nothing can be scored against it.")
    if data_range is not None and not 0 < data_range < math.inf:
        raise InputError(f"The data range must be a number above 0, not {data_range!r}.")
    hole = check_mask(mask, result) & valid
    low, peak = value_range(values) if data_range is None else (0.0, float(data_range))

    window = min(_WINDOW, (min(hole.shape) - 1) // 2 * 2 + 1)
    error, similarity = _maps(clean, result, valid, low, peak, window)
    inner = np.s_[window // 2 : -(window // 2), window // 2 : -(window // 2)]
    return Scores(
        psnr=_decibels(error[valid]),
        ssim=float(similarity[inner][valid[inner]].mean()) if valid[inner].any() else None,
        hole_psnr=_decibels(error[hole]) if hole.any() else None,
        hole_ssim=float(similarity[hole].mean()) if window > 1 and hole.any() else None,
        data_range=peak,
    )


def value_range(values: NDArray[Any]) -> tuple[float, float]:
    """Return the value that counts as black, and the data range above it.

    Eight bits have 255. Other values have a conventional range, 65535 for 16 bits and otherwise 1 or 255,
    only if they span most of it. Else the range is their own, so that no score depends on their units.
    """
    if values.dtype == np.uint8:
        return 0.0, 255.0
    low, high = float(values.min()), float(values.max())
    for white in (65535.0,) if values.dtype == np.uint16 else (1.0, 255.0):
        if low >= 0 and high <= white and high - low >= _WELL_USED * white:
            return 0.0, white
    return low, high - low or abs(high) or 1.0


def _maps(
    clean: NDArray[Any], result: NDArray[Any], valid: Hole, low: float, peak: float, window: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Squared error over the peak's square, and SSIM, at each pixel.

    Blocks bound the memory, and equal blocks cost nothing.
    """
    height, width = clean.shape[:2]
    gain = nominal_white(clean.dtype) / nominal_white(result.dtype)
    error, similarity = np.zeros((height, width)), np.ones((height, width))
    for seen, kept, placed in blocks((height, width), _BLOCK, window):
        if not valid[seen].any() or (gain == 1 and np.array_equal(clean[seen], result[seen])):
            continue
        first, second = clean[seen].astype(np.float64), result[seen].astype(np.float64) * gain
        if not valid[seen].all():  # A window may reach over pixels that do not count.
            first[~valid[seen]] = second[~valid[seen]] = np.median(first[valid[seen]], axis=0)
        first, second = (first - low) / peak, (second - low) / peak
        error[placed] = np.square(first - second)[kept].mean(axis=2)
        if window > 1:
            _, local = structural_similarity(
                first, second, win_size=window, data_range=1, channel_axis=2, full=True
            )
            similarity[placed] = local[kept].mean(axis=2)
    return error, similarity


def _colours(image: ImageLike, alpha: bool | None) -> tuple[NDArray[Any], Hole]:
    """The colour channels, and the pixels that are not wholly transparent."""
    pixels, has_alpha = check_image(image, None if alpha else alpha)
    pixels = np.atleast_3d(pixels)
    return (
        (pixels[..., :-1], pixels[..., -1] != 0) if has_alpha else (pixels, np.ones(pixels.shape[:2], bool))
    )


def _in_words(pixels: NDArray[Any]) -> str:
    height, width, channels = pixels.shape
    return f"{width}×{height} with {channels} colour channel{'s' * (channels > 1)}"


def _decibels(errors: NDArray[np.float64]) -> float:
    mean = float(errors.mean())
    return -10 * math.log10(mean) if mean else math.inf
