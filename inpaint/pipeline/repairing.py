"""`repair`: find the damage in a picture, then fill it."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from inpaint.finding.impulses import REACH, find_damage
from inpaint.methods.contract import Hole
from inpaint.methods.options import option, parse_options
from inpaint.pipeline.canvas import Canvas
from inpaint.pipeline.filling import fill
from inpaint.pipeline.inputs import ImageLike, check_image, check_known
from inpaint.pipeline.monitor import Monitor
from inpaint.pipeline.regions import Box, blocks
from inpaint.pipeline.result import Progress, Result
from inpaint.runtime.threads import parallel_stream

_BLOCK = 384  # pixels
_SEARCH_SHARE = 0.3  # of the progress bar
_TOLERANCE_RANGE = 6.0  # from the least sensitive to the most


@dataclass(frozen=True)
class RepairOptions:
    sensitivity: float = option(
        0.5, "Higher finds fainter damage, and mistakes more detail for it.", 0.0, 1.0
    )


def repair(
    image: ImageLike,
    *,
    alpha: bool | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Result:
    """Find dust, dead pixels, impulse noise and thin specks, and fill them. `Result.mask` is what was found.

    The arguments are those of `fill`, with the one option `sensitivity`, from 0 to 1. A pixel that is NaN or
    infinite counts as damage.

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
    broken = ~np.isfinite(np.atleast_3d(pixels)).all(axis=2)
    check_known(pixels, broken)
    finite = fill(pixels, broken, "smooth", alpha=has_alpha).image if broken.any() else pixels

    def between(start: float, stop: float) -> Callable[[Progress], object] | None:
        return progress and (
            lambda step: progress(replace(step, fraction=start + (stop - start) * step.fraction))
        )

    tolerance = _TOLERANCE_RANGE ** (0.5 - settings.sensitivity)
    found = broken | _search(
        Canvas(finite, np.zeros_like(broken), has_alpha), tolerance, between(0, _SEARCH_SHARE)
    )
    result = fill(pixels, found, alpha=has_alpha, progress=between(_SEARCH_SHARE, 1))
    return replace(result, method="repair", options=asdict(settings), seconds=time.perf_counter() - started)


def _search(canvas: Canvas, tolerance: float, progress: Callable[[Progress], object] | None) -> Hole:
    found = np.zeros(canvas.pixels.shape[:2], bool)
    report = Monitor(canvas, progress, 1).reporter(0, np.s_[:1, :1], np.ones((1, 1), bool))
    pieces = blocks(found.shape, _BLOCK, REACH)

    def search(piece: tuple[Box, Box, Box]) -> None:
        seen, kept, placed = piece
        found[placed] = find_damage(canvas.read(seen, np.zeros_like(found[seen])), tolerance)[kept]

    with closing(parallel_stream(search, pieces)) as searched:
        for number, _ in enumerate(searched, 1):
            report(number / len(pieces))
    return found
