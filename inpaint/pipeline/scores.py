"""PSNR and SSIM of a result against a clean picture, over the whole and over the hole."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skimage.metrics import structural_similarity

from inpaint.errors import InputError
from inpaint.pipeline.inputs import ImageLike, check_image, check_mask
from inpaint.pipeline.regions import blocks
from inpaint.pipeline.scale import nominal_white

_WINDOW = 7  # pixels; scikit-image's default
_BLOCK = 512  # pixels


@dataclass(frozen=True)
class Scores:
    """PSNR is in dB, and infinite for equal pictures.

    A score is None where it has no meaning: over an empty hole, or SSIM on a picture under 3 pixels wide.
    """

    psnr: float
    ssim: float | None
    hole_psnr: float | None
    hole_ssim: float | None


def score(reference: ImageLike, image: ImageLike, mask: ImageLike, *, alpha: bool | None = None) -> Scores:
    """Score the colour channels of `image`, as scikit-image would. The two may differ in depth.

    The peak is the white of the type, or the reference's range where its values lie outside that.
    """
    clean, result = _colours(reference, alpha), _colours(image, alpha)
    if clean.shape != result.shape:
        raise InputError(f"The reference is {_in_words(clean)}, but the picture is {_in_words(result)}.")
    if not np.isfinite(clean).all():
        raise InputError("The reference holds NaN or infinity, so nothing can be scored against it.")
    hole = check_mask(mask, result)
    peak = nominal_white(clean.dtype)
    gain = peak / nominal_white(result.dtype)
    if clean.min() < 0 or clean.max() > peak:
        peak = float(clean.max()) - min(float(clean.min()), 0) or 1

    window = min(_WINDOW, (min(hole.shape) - 1) // 2 * 2 + 1)
    error, similarity = _maps(clean, result, gain, peak, window)
    inner = similarity[window // 2 : -(window // 2), window // 2 : -(window // 2)]
    return Scores(
        psnr=_decibels(error, peak),
        ssim=float(inner.mean()) if window > 1 else None,
        hole_psnr=_decibels(error[hole], peak) if hole.any() else None,
        hole_ssim=float(similarity[hole].mean()) if window > 1 and hole.any() else None,
    )


def _maps(
    clean: NDArray[Any], result: NDArray[Any], gain: float, peak: float, window: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Squared error and SSIM at each pixel. Blocks bound the memory, and equal blocks cost nothing."""
    height, width = clean.shape[:2]
    error, similarity = np.zeros((height, width)), np.ones((height, width))
    for seen, kept, placed in blocks((height, width), _BLOCK, window):
        if gain == 1 and np.array_equal(clean[seen], result[seen]):
            continue
        first, second = clean[seen].astype(np.float64), result[seen].astype(np.float64) * gain
        error[placed] = np.square(first - second)[kept].mean(axis=2)
        if window > 1:
            _, local = structural_similarity(
                first, second, win_size=window, data_range=peak, channel_axis=2, full=True
            )
            similarity[placed] = local[kept].mean(axis=2)
    return error, similarity


def _colours(image: ImageLike, alpha: bool | None) -> NDArray[Any]:
    pixels, has_alpha = check_image(image, None if alpha else alpha)
    pixels = np.atleast_3d(pixels)
    return pixels[..., :-1] if has_alpha else pixels


def _in_words(pixels: NDArray[Any]) -> str:
    height, width, channels = pixels.shape
    return f"{width}×{height} with {channels} colour channel{'s' * (channels > 1)}"


def _decibels(errors: NDArray[np.float64], peak: float) -> float:
    mean = float(errors.mean())
    return 10 * math.log10(peak**2 / mean) if mean else math.inf
