"""`repair`: detect the damage in a picture, then fill it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.options import option, parse_options
from inpaint.core.types import Hole
from inpaint.detection.damage.detector import detect_damage
from inpaint.detection.damage.findings import SHADE_STEP, Damage, suggesting
from inpaint.errors import InputError
from inpaint.pipeline.detector_input import DetectorInput, check_within
from inpaint.pipeline.filling import fill
from inpaint.pipeline.inputs import ImageLike, check_image
from inpaint.pipeline.result import Progress, Result

_DETECTION_SHARE = 0.3  # of the progress bar


@dataclass(frozen=True)
class RepairOptions:
    """The options of `repair`."""

    sensitivity: float = option(
        0.5, "Higher finds fainter damage, and mistakes more detail for it.", 0.0, 1.0
    )
    scratches: bool = option(
        True, "Find dust, cracks, scratches, hairs and flakes. If off, only impulses and dead pixels."
    )


def repair(
    image: ImageLike,
    *,
    alpha: bool | None = None,
    progress: Callable[[Progress], object] | None = None,
    nodata: float | None = None,
    within: ImageLike | Sequence[float] | None = None,
    **options: Any,
) -> Result:
    """Find dust, cracks, scratches, hairs, flakes, stains, dead pixels and impulse noise, and repair them.

    Parameters
    ----------
    image, alpha, progress
        As for `fill`.
    nodata : float, optional
        Pixels of this value, and NaN or infinite ones, are neither read nor changed. Without it, NaN and
        infinity count as damage.
    within : (H, W) mask or (left, top, right, bottom), optional
        An area known to be damaged. Fainter damage is detected there, and nothing outside it changes.
    **options
        `sensitivity` runs from 0 to 1. With `scratches=False`, only impulses and dead pixels are repaired,
        and no network runs.

    Returns
    -------
    Result
        Its `mask` is what was repaired. Its `suggested` is possible damage that was left unchanged.

    Examples
    --------
    >>> import numpy as np
    >>> grey = np.full((32, 32), 100, np.uint8)
    >>> grey[5, 7] = 255
    >>> result = repair(grey)
    >>> np.argwhere(result.mask).tolist(), int(result.image[5, 7])
    ([[5, 7]], 100)
    """
    started = time.perf_counter()
    settings = parse_options(RepairOptions, options, "Repair")
    pixels, has_alpha = check_image(image, alpha)

    def between(start: float, stop: float) -> Callable[[Progress], object] | None:
        return progress and (
            lambda step: progress(replace(step, fraction=start + (stop - start) * step.fraction))
        )

    damage = find_damage(
        pixels,
        alpha=has_alpha,
        progress=between(0, _DETECTION_SHARE),
        nodata=nodata,
        scratches=settings.scratches,
        within=within,
        most=suggesting(settings.sensitivity),
    )
    lost, shaded = damage.sure(settings.sensitivity)
    result = repair_damage(
        pixels, lost, shaded, damage, alpha=has_alpha, progress=between(_DETECTION_SHARE, 1), nodata=nodata
    )
    return replace(
        result,
        method="repair",
        options=asdict(settings),
        seconds=time.perf_counter() - started,
        suggested=damage.suggested(settings.sensitivity),
    )


def find_damage(
    image: ImageLike,
    *,
    alpha: bool | None = None,
    progress: Callable[[Progress], object] | None = None,
    nodata: float | None = None,
    scratches: bool = True,
    within: ImageLike | Sequence[float] | None = None,
    most: float = 1.0,
) -> Damage:
    """Detect damage for every sensitivity up to `most`. A lower limit is faster."""
    source = DetectorInput.of(image, alpha, nodata)
    unread = source.unread
    if nodata is None and unread.all():
        raise InputError("The whole picture is NaN or infinite, so there is nothing to fill it from.")
    allowed = None if within is None else check_within(within, unread.shape)
    damage = detect_damage(source.tones, unread, scratches, allowed, most, source.reporting(progress))
    if nodata is None:
        damage.marks[unread if allowed is None else unread & allowed] = 0
    return damage


def repair_damage(
    image: ImageLike,
    lost: Hole,
    shaded: Hole,
    damage: Damage,
    *,
    alpha: bool | None = None,
    progress: Callable[[Progress], object] | None = None,
    nodata: float | None = None,
) -> Result:
    """Subtract the detected shading from the `shaded` pixels, and fill the `lost` ones."""
    pixels, has_alpha = check_image(image, alpha)
    if nodata is None and pixels.dtype.kind == "f" and not np.isfinite(pixels[~lost]).all():
        nodata = np.nan  # The non-finite pixels lie outside `within`, and must stay.
    pixels = remove_shading(pixels, shaded, damage, has_alpha, nodata)
    return replace(fill(pixels, lost, alpha=has_alpha, progress=progress, nodata=nodata), mask=lost | shaded)


def remove_shading(
    pixels: NDArray[Any], shaded: Hole, damage: Damage, alpha: bool, nodata: float | None
) -> NDArray[Any]:
    """Return the pixels with the detected shading, such as a stain, subtracted where `shaded` is true."""
    if shaded.any():
        tones, pixels = DetectorInput.of(pixels, alpha, nodata).tones, pixels.copy()
        values = np.atleast_3d(pixels)
        values[shaded] = tones.without_shade(values[shaded], damage.shade[shaded] * np.float32(SHADE_STEP))
    return pixels
