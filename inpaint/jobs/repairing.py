"""Repair every frame of a picture: at once for the commands, or in two halves for the page."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.morphology import grown
from inpaint.detection.damage.findings import Damage
from inpaint.files import Picture
from inpaint.files.binarisation import Mask
from inpaint.jobs.frames import Solve, solve_frames
from inpaint.jobs.outcome import OnProgress
from inpaint.pipeline.repairing import find_damage, repair, repair_damage
from inpaint.pipeline.result import Progress, Result

Chosen = tuple[Mask, Mask, Damage]
"""What to mend in one frame: the pixels to fill, those to take the shade off, and the search that has it."""

_REACH = 7  # pixels; a change this near gives a pixel a new repair


def repair_frames(
    picture: Picture,
    options: Mapping[str, Any],
    *,
    nodata: float | None = None,
    within: Mask | None = None,
    progress: OnProgress | None = None,
) -> tuple[Picture, Result]:
    """Search each frame for its own damage, and mend what is sure."""

    def solve(number: int, frame: Picture, progress: OnProgress | None) -> Result:
        return repair(frame.pixels, progress=progress, within=within, **_reading(frame, nodata), **options)

    return _solve_steadily(picture, solve, progress, nodata)


def examine_frames(
    picture: Picture, scratches: bool, within: Mask | None, progress: OnProgress
) -> list[Damage]:
    """Do the first half of `repair_frames`, for every sensitivity at once."""
    found: list[Damage] = []

    def report(step: Progress) -> None:
        progress(replace(step, fraction=(len(found) + step.fraction) / len(picture.frames)))

    for frame in picture.frames:
        keywords = _reading(frame, None)
        found.append(
            find_damage(frame.pixels, scratches=scratches, within=within, progress=report, **keywords)
        )
    return found


def mend_frames(picture: Picture, chosen: Sequence[Chosen], progress: OnProgress) -> tuple[Picture, Result]:
    """Do the second half of `repair_frames`, on what was chosen among each frame's findings."""

    def solve(number: int, frame: Picture, progress: OnProgress | None) -> Result:
        return repair_damage(frame.pixels, *chosen[number], progress=progress, **_reading(frame, None))

    return _solve_steadily(picture, solve, progress, None)


def _reading(frame: Picture, nodata: float | None) -> dict[str, Any]:
    return {"alpha": frame.straight_alpha, "nodata": frame.nodata(nodata)}


def _solve_steadily(
    picture: Picture, solve: Solve, progress: OnProgress | None, nodata: float | None
) -> tuple[Picture, Result]:
    """A still background keeps its repair from frame to frame."""
    before: tuple[NDArray[Any], Result] | None = None

    def steadied(number: int, frame: Picture, progress: OnProgress | None) -> Result:
        nonlocal before
        result = solve(number, frame, progress)
        before = frame.pixels, _as_before(frame.pixels, result, *before) if before else result
        return before[1]

    return solve_frames(picture, steadied, progress, nodata)


def _as_before(pixels: NDArray[Any], repaired: Result, earlier: NDArray[Any], its_repair: Result) -> Result:
    """Take the earlier frame's repair wherever nothing nearby has changed since."""
    if (earlier.shape, earlier.dtype) != (pixels.shape, pixels.dtype):
        return repaired
    changed = grown(_differences(earlier, pixels), _REACH)
    image = np.where(changed[..., None], repaired.image, its_repair.image)
    return replace(repaired, image=image, mask=np.where(changed, repaired.mask, its_repair.mask))


def _differences(first: NDArray[Any], second: NDArray[Any]) -> Mask:
    return ((first != second) & ~(np.isnan(first) & np.isnan(second))).any(axis=2)
