"""`repair`: find the damage in a picture, then fill it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.options import option, parse_options
from inpaint.core.words import Hole
from inpaint.errors import InputError
from inpaint.finding.damage.findings import SHADE_STEP, Damage, suggesting
from inpaint.finding.damage.searching import search_damage
from inpaint.pipeline.filling import fill
from inpaint.pipeline.inputs import ImageLike, check_image
from inpaint.pipeline.looking import Subject, check_within
from inpaint.pipeline.result import Progress, Result

_SEARCH_SHARE = 0.3  # of the progress bar


@dataclass(frozen=True)
class RepairOptions:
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
    """Find dust, cracks, scratches, hairs, flakes, stains, dead pixels and impulse noise, and mend them.

    The arguments are those of `fill`. The option `sensitivity` runs from 0 to 1. With `scratches=False`,
    only impulses and dead pixels are mended, and no network looks for more. A pixel that is NaN or infinite
    is damage, unless `nodata` is given: then it is neither read nor changed, like those of that value.

    `within`, a mask or a box (left, top, right, bottom), says that there is damage here. Fainter damage is
    then believed, and nothing outside changes.

    `Result.mask` is what was mended, and `Result.suggested` what may be damage too, and was left.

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

    damage = examine(
        pixels,
        alpha=has_alpha,
        progress=between(0, _SEARCH_SHARE),
        nodata=nodata,
        scratches=settings.scratches,
        within=within,
        most=suggesting(settings.sensitivity),
    )
    lost, shaded = damage.sure(settings.sensitivity)
    result = mend(
        pixels, lost, shaded, damage, alpha=has_alpha, progress=between(_SEARCH_SHARE, 1), nodata=nodata
    )
    return replace(
        result,
        method="repair",
        options=asdict(settings),
        seconds=time.perf_counter() - started,
        suggested=damage.suggested(settings.sensitivity),
    )


def examine(
    image: ImageLike,
    *,
    alpha: bool | None = None,
    progress: Callable[[Progress], object] | None = None,
    nodata: float | None = None,
    scratches: bool = True,
    within: ImageLike | Sequence[float] | None = None,
    most: float = 1.0,
) -> Damage:
    """The first half of `repair`, for every sensitivity up to `most` at once. A lower one is quicker."""
    subject = Subject.of(image, alpha, nodata)
    unread = subject.unread
    if nodata is None and unread.all():
        raise InputError("The whole picture is NaN or infinite, so there is nothing to fill it from.")
    stroke = None if within is None else check_within(within, unread.shape)
    damage = search_damage(subject.tones, unread, scratches, stroke, most, subject.reporting(progress))
    if nodata is None:
        damage.marks[unread if stroke is None else unread & stroke] = 0
    return damage


def mend(
    image: ImageLike,
    lost: Hole,
    shaded: Hole,
    damage: Damage,
    *,
    alpha: bool | None = None,
    progress: Callable[[Progress], object] | None = None,
    nodata: float | None = None,
) -> Result:
    """The second half: take the `damage`'s shade off the `shaded` pixels, and fill the `lost` ones."""
    pixels, has_alpha = check_image(image, alpha)
    if nodata is None and pixels.dtype.kind == "f" and not np.isfinite(pixels[~lost]).all():
        nodata = np.nan  # They lie outside a stroke.
    pixels = unshaded(pixels, shaded, damage, has_alpha, nodata)
    return replace(fill(pixels, lost, alpha=has_alpha, progress=progress, nodata=nodata), mask=lost | shaded)


def unshaded(
    pixels: NDArray[Any], shaded: Hole, damage: Damage, alpha: bool, nodata: float | None
) -> NDArray[Any]:
    if shaded.any():
        tones, pixels = Subject.of(pixels, alpha, nodata).tones, pixels.copy()
        values = np.atleast_3d(pixels)
        values[shaded] = tones.without_shade(values[shaded], damage.shade[shaded] * np.float32(SHADE_STEP))
    return pixels
