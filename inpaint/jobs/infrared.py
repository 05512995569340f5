"""Repair a film scan where its infrared channel shows dust and scratches."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.options import parse_options
from inpaint.core.types import Hole
from inpaint.detection.damage.findings import Damage
from inpaint.detection.damage.infrared import infrared_mask
from inpaint.errors import InputError
from inpaint.files import Picture, read_picture
from inpaint.files.messages import named, size_in_words
from inpaint.jobs.frames import solve_frames
from inpaint.jobs.job import RepairJob
from inpaint.jobs.outcome import OnProgress
from inpaint.pipeline.repairing import RepairOptions, find_damage, repair_damage
from inpaint.pipeline.result import Result


def split_infrared(job: RepairJob, picture: Picture) -> tuple[Picture, list[NDArray[Any]]]:
    """Return the picture, in which the infrared is no longer alpha or a frame, and each frame's infrared."""
    subject = f"The picture {named(job.image)}"
    if job.infrared == "alpha":
        if any(frame.pixels.shape[2] == frame.colours.shape[2] for frame in picture.frames):
            raise InputError(f"{subject} has no channel beside its colours; try --infrared page, or a file.")
        pages = [replace(page, has_alpha=False, premultiplied=False) for page in picture.pages]
        return Picture.of_pages(pages), [frame.pixels[..., -1] for frame in picture.frames]
    if job.infrared == "page":
        grey = [page for page in picture.later if (page.model, page.shape) == ("grey", picture.shape)]
        if not grey:
            raise InputError(
                f"{subject} has no later page that is grey and of its size; try --infrared alpha."
            )
        scan = grey[-1]
        later = tuple(replace(page, auxiliary=True) if page is scan else page for page in picture.later)
        picture = replace(picture, later=later)
    else:
        path = Path(str(job.infrared))
        scan = read_picture(path, job.max_pixels, role="infrared scan")
        if scan.shape != picture.shape:
            sizes = size_in_words(scan.shape), size_in_words(picture.shape)
            raise InputError(f"The infrared scan {named(path)} is {sizes[0]}, but the picture is {sizes[1]}.")
    return picture, [scan.colours] * len(picture.frames)


def repair_by_infrared(
    picture: Picture,
    job: RepairJob,
    infrared: list[NDArray[Any]],
    within: Hole | None,
    progress: OnProgress | None,
) -> tuple[Picture, Result]:
    """Infrared that is a channel of the picture stays as it is. `scratches` adds the usual search."""
    options = parse_options(RepairOptions, job.settled_options, "Repair")

    def solve(number: int, frame: Picture, progress: OnProgress | None) -> Result:
        channels = frame.pixels.shape[2] - (job.infrared == "alpha")
        pixels, alpha, nodata = frame.pixels[..., :channels], frame.straight_alpha, frame.nodata(job.nodata)
        damage = Damage.none(frame.shape)
        if options.scratches:
            damage = find_damage(pixels, alpha=alpha, nodata=nodata, scratches=True, within=within)
        lost, shaded = damage.sure(options.sensitivity)
        lost |= infrared_mask(infrared[number], frame.colours, options.sensitivity) & (
            True if within is None else within
        )
        result = repair_damage(pixels, lost, shaded, damage, alpha=alpha, progress=progress, nodata=nodata)
        image = np.dstack([result.image, frame.pixels[..., channels:]])
        return replace(result, image=image, method="repair", options=asdict(options))

    return solve_frames(picture, solve, progress, job.nodata)
