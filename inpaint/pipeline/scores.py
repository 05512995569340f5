"""Full-reference quality scores of a result: PSNR and SSIM, and the further metrics of tensor completion."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skimage.metrics import structural_similarity

from inpaint.core.types import Hole
from inpaint.errors import InputError
from inpaint.pipeline.fsim import fsim
from inpaint.pipeline.inputs import MAX_CHANNELS, ImageLike, as_numbers, check_image
from inpaint.pipeline.metrics import METRICS, PSNR_CEILING, Scoring
from inpaint.pipeline.regions import blocks
from inpaint.pipeline.scale import nominal_white
from inpaint.pipeline.tensors import check_entry_mask

_WINDOWS = {"uniform": 7, "gaussian": 11}  # pixels
_BLOCK = 512  # pixels
_WELL_USED = 0.75  # of a conventional range; values that span less are scored on their own range


@dataclass(frozen=True)
class Scores:
    """The scores of one result. PSNR is in dB, and infinite for equal pictures.

    A score is None where it has no meaning: over an empty hole, or SSIM on a picture under 3 pixels wide.
    """

    psnr: float
    ssim: float | None
    hole_psnr: float | None
    hole_ssim: float | None
    data_range: float
    """The peak of the PSNR, and the scale of the SSIM's constants, in the reference's units."""
    metrics: dict[str, float | None] = field(default_factory=dict)
    """Those of `METRICS` that were asked for."""
    band_psnr: list[float] = field(default_factory=list, compare=False)
    """The PSNR of each band, up to `PSNR_CEILING`."""

    def row(self) -> dict[str, float | None]:
        """Return the scores by name, without those of single bands."""
        return {
            name: getattr(self, name) for name in ("psnr", "ssim", "hole_psnr", "hole_ssim", "data_range")
        } | self.metrics


def score(
    reference: ImageLike,
    image: ImageLike,
    mask: ImageLike | None = None,
    *,
    metrics: Iterable[str] | str = (),
    data_range: float | None = None,
    ssim_window: str = "uniform",
    alpha: bool | None = None,
) -> dict[str, float | None]:
    """Score a result against the true picture or tensor.

    Parameters
    ----------
    reference, image : arrays of one shape with two to four axes, or PIL images
        The truth and the result. An 8-bit one may be scored against a 16-bit one.
    mask : array, optional
        True where an entry was missing, as given to `fill`. It adds the scores of the hole alone.
    metrics : names, optional
        Any of "mpsnr", "mssim", "fsim", "rse", "sam" and "ergas".
    data_range : float, optional
        The peak value. By default it is 255 for 8 bits, and otherwise follows from the reference's values.
    ssim_window : {"uniform", "gaussian"}
        scikit-image's 7×7 window, or the 11×11 Gaussian of Wang et al., which MATLAB papers use.
    alpha : bool, optional
        Whether the last channel is alpha. By default it is, of two or four channels under a mask of pixels.
        Alpha is not scored, nor are the pixels that are transparent in the reference.

    Returns
    -------
    dict
        `psnr`, `ssim`, `hole_psnr`, `hole_ssim`, `data_range`, and each of `metrics`. It is a row for pandas.

    Examples
    --------
    >>> truth = np.tile(np.arange(100, 200, dtype=np.uint8), (20, 1))
    >>> round(score(truth, truth + 1)["psnr"], 2)
    48.13
    """
    scoring = Scoring(
        data_range, tuple(metrics.split(",") if isinstance(metrics, str) else metrics), ssim_window
    )
    return compute_scores(reference, image, mask, scoring, alpha=alpha).row()


def compute_scores(
    reference: ImageLike,
    image: ImageLike,
    mask: ImageLike | None,
    scoring: Scoring = Scoring(),  # noqa: B008  It is frozen.
    *,
    alpha: bool | None = None,
    valid: Hole | None = None,
) -> Scores:
    """Do the work of `score`. Only the `valid` pixels or entries count."""
    alpha = False if alpha is None and np.ndim(mask) > 2 else alpha  # type: ignore[arg-type]
    (clean, visible), (result, _) = _bands(reference, alpha), _bands(image, alpha)
    if clean.shape != result.shape:
        raise InputError(f"The reference is {_in_words(clean)}, but the picture is {_in_words(result)}.")
    missing = np.zeros(clean.shape[:2], bool) if mask is None else as_numbers(mask, "mask")
    hole = check_entry_mask(missing.reshape(*missing.shape[:2], -1) if missing.ndim > 3 else missing, clean)
    valid = np.broadcast_to(visible if valid is None else visible & np.atleast_3d(valid), clean.shape)
    if not valid.any():
        raise InputError("The reference has no visible pixel, so nothing can be scored against it.")
    values = clean if valid.all() else clean[valid]
    if not np.isfinite(values).all():
        raise InputError("The reference holds NaN or infinity, so nothing can be scored against it.")
    low, peak = value_range(values) if scoring.data_range is None else (0.0, float(scoring.data_range))
    gain = 1.0 if clean.dtype == result.dtype else _gain(values, result[valid])

    def planes(band: int, box: Any = np.s_[:, :]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """A band of both, from 0 to 1. A window may reach over entries that do not count, so those agree."""
        first, second = clean[*box, band].astype(np.float64), result[*box, band].astype(np.float64) * gain
        if not (counts := valid[*box, band]).all():
            first[~counts] = second[~counts] = np.median(first[counts])
        return (first - low) / peak, (second - low) / peak

    bands = [band for band in range(clean.shape[2]) if valid[..., band].any()]
    window = min(_WINDOWS[scoring.ssim_window], (min(clean.shape[:2]) - 1) // 2 * 2 + 1)
    sums = np.array(
        [_band_sums(planes, band, valid[..., band], hole[..., band], window, scoring) for band in bands]
    )
    (error, hole_error, similarity, hole_similarity), counts = sums.sum(axis=0)
    band_psnr = [min(_decibels(total[0] / count[0]), PSNR_CEILING) for total, count in sums]
    ssim = similarity / counts[2] if counts[2] else None
    further = {
        "mpsnr": lambda: np.mean(band_psnr),
        "mssim": lambda: ssim,
        "fsim": lambda: np.mean([fsim(*(255 * plane for plane in planes(band))) for band in bands]),
        "rse": lambda: peak * np.sqrt(error) / np.linalg.norm(values.astype(np.float64)),
        "sam": lambda: _spectral_angle(clean, result, valid),
        "ergas": lambda: _ergas(
            peak**2 * sums[:, 0, 0] / sums[:, 1, 0], clean[..., bands], valid[..., bands]
        ),
    }
    with np.errstate(divide="ignore", invalid="ignore"):
        metrics = {name: _finite(further[name]()) for name in METRICS if name in scoring.metrics}
    return Scores(
        psnr=_decibels(error / counts[0]),
        ssim=_finite(ssim),
        hole_psnr=_decibels(hole_error / counts[1]) if counts[1] else None,
        hole_ssim=float(hole_similarity / counts[3]) if window > 1 and counts[3] else None,
        data_range=peak,
        metrics=metrics,
        band_psnr=band_psnr,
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


def _gain(clean: NDArray[Any], result: NDArray[Any]) -> float:
    """A result of another type is in the reference's units or in its type's own, whichever fits better."""
    gains = 1.0, nominal_white(clean.dtype) / nominal_white(result.dtype)
    return min(gains, key=lambda gain: abs(gain * result.mean(dtype=float) - clean.mean(dtype=float)))


def _band_sums(
    planes: Callable[..., Any], band: int, valid: Hole, hole: Hole, window: int, scoring: Scoring
) -> NDArray[np.float64]:
    """The sums of one band's squared error and SSIM, each over the whole and over the hole; and their counts.

    Blocks bound the memory, and equal blocks need no SSIM. As usual, the whole's leaves out the border.
    """
    inner, sums = np.zeros(valid.shape, bool), np.zeros((2, 4))
    inner[window // 2 : -(window // 2), window // 2 : -(window // 2)] = True
    gaussian = scoring.ssim_window == "gaussian"
    for seen, kept, placed in blocks(valid.shape, _BLOCK, window):
        if not (counted := valid[placed]).any():
            continue
        first, second = planes(band, seen)
        error, similarity = np.square(first - second)[kept], np.ones(counted.shape)
        if window > 1 and not np.array_equal(first, second):
            similarity = structural_similarity(
                first,
                second,
                win_size=window,
                data_range=1,
                full=True,
                gaussian_weights=gaussian,
                use_sample_covariance=not gaussian,
            )[1][kept]
        missing = counted & hole[placed]
        parts = (
            (error, counted),
            (error, missing),
            (similarity, counted & inner[placed]),
            (similarity, missing),
        )
        sums += np.transpose([(values.sum(where=where), np.count_nonzero(where)) for values, where in parts])
    return sums


def _spectral_angle(clean: NDArray[Any], result: NDArray[Any], valid: Hole) -> float:
    """The mean angle in degrees between the two spectra of a pixel, over those where neither is zero."""
    first, second = (np.where(valid, each, 0).astype(np.float64) for each in (clean, result))
    lengths = np.linalg.norm(first, axis=2) * np.linalg.norm(second, axis=2)
    angles = np.arccos((np.vecdot(first, second)[lengths > 0] / lengths[lengths > 0]).clip(-1, 1))
    return float(np.degrees(angles.sum() / np.float64(angles.size)))


def _ergas(squared_errors: NDArray[np.float64], clean: NDArray[Any], valid: Hole) -> float:
    """100 times the root mean square of each band's RMSE over its mean, where that is not zero."""
    means = clean.mean(axis=(0, 1), where=valid, dtype=np.float64)
    ratios = squared_errors[means != 0] / means[means != 0] ** 2
    return float(100 * np.sqrt(ratios.sum() / np.float64(ratios.size)))


def _bands(image: ImageLike, alpha: bool | None) -> tuple[NDArray[Any], Hole]:
    """The channels that are scored, and as H×W×1 the pixels that are not wholly transparent."""
    pixels, has_alpha = as_numbers(image, "picture"), False
    if pixels.ndim < 3 or (pixels.ndim == 3 and pixels.shape[2] <= MAX_CHANNELS):
        pixels, has_alpha = check_image(image, None if alpha else alpha)
    pixels = pixels.reshape(*pixels.shape[:2], -1)
    return (
        (pixels[..., :-1], pixels[..., -1:] != 0)
        if has_alpha
        else (pixels, np.ones((*pixels.shape[:2], 1), bool))
    )


def _in_words(pixels: NDArray[Any]) -> str:
    height, width, channels = pixels.shape
    return f"{width}×{height} with {channels} colour channel{'s' * (channels > 1)}"


def _decibels(mean: float) -> float:
    return -10 * math.log10(mean) if mean else math.inf


def _finite(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
