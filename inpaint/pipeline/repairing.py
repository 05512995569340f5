"""`repair`: find the damage in a picture, then fill it."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import InputError
from inpaint.finding.levels import Levels, found_at
from inpaint.finding.searching import search_picture
from inpaint.finding.tones import Tones
from inpaint.methods.options import option, parse_options
from inpaint.pipeline.filling import fill
from inpaint.pipeline.inputs import ImageLike, check_image, find_nodata
from inpaint.pipeline.monitor import PREVIEW_SIDE
from inpaint.pipeline.result import Progress, Result
from inpaint.pipeline.scale import WHITE, nominal_white

_SEARCH_SHARE = 0.3  # of the progress bar


@dataclass(frozen=True)
class RepairOptions:
    sensitivity: float = option(
        0.5, "Higher finds fainter damage, and mistakes more detail for it.", 0.0, 1.0
    )
    scratches: bool = option(
        False, "Also find cracks, scratches, hairs and flakes, as on old prints and film."
    )


def repair(
    image: ImageLike,
    *,
    alpha: bool | None = None,
    progress: Callable[[Progress], object] | None = None,
    nodata: float | None = None,
    **options: Any,
) -> Result:
    """Find dust, dead pixels, impulse noise and thin specks, and fill them. `Result.mask` is what was found.

    The arguments are those of `fill`. The option `sensitivity` runs from 0 to 1. With `scratches=True`, a
    small network also finds cracks, scratches, hairs and flakes. A pixel that is NaN or infinite counts as
    damage, unless `nodata` is given: then it is neither read nor changed, like those that hold that value.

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

    levels = search(
        pixels,
        alpha=has_alpha,
        progress=between(0, _SEARCH_SHARE),
        nodata=nodata,
        scratches=settings.scratches,
    )
    found = found_at(levels, settings.sensitivity)
    result = fill(pixels, found, alpha=has_alpha, progress=between(_SEARCH_SHARE, 1), nodata=nodata)
    return replace(result, method="repair", options=asdict(settings), seconds=time.perf_counter() - started)


def search(
    image: ImageLike,
    *,
    alpha: bool | None = None,
    progress: Callable[[Progress], object] | None = None,
    nodata: float | None = None,
    scratches: bool = False,
) -> Levels:
    """The first half of `repair`, for every sensitivity at once. `found_at` makes a mask of the answer."""
    checked, has_alpha = check_image(image, alpha)
    pixels = np.atleast_3d(checked)
    unread = np.zeros(pixels.shape[:2], bool)
    if nodata is not None or pixels.dtype.kind == "f":
        unread = find_nodata(checked, math.nan if nodata is None else nodata, has_alpha)
    if nodata is None and unread.all():
        raise InputError("The whole picture is NaN or infinite, so there is nothing to fill it from.")
    tones = Tones(pixels, unread, has_alpha, nominal_white(pixels.dtype))

    def preview() -> NDArray[np.uint8]:
        step = math.ceil(max(unread.shape) / PREVIEW_SIDE)
        small = np.s_[::step, ::step]
        return tones.rgb(tones.read(small, unread[small])).clip(0, WHITE).round().astype(np.uint8)

    levels = search_picture(
        tones, unread, scratches, lambda done: progress and progress(Progress(done, preview))
    )
    if nodata is None:
        levels[unread] = 0
    return levels
