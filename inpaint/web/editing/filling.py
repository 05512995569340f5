"""The page's fills: a retouching step, and a trial that is scored. Both leave a change beside the photo."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from inpaint.errors import InputError
from inpaint.files import Picture
from inpaint.jobs.frames import fill_frames
from inpaint.jobs.inputs import load_truths
from inpaint.jobs.running import OnProgress
from inpaint.jobs.scoring import score_frames
from inpaint.methods.registry import find_method
from inpaint.pipeline.filling import for_scoring
from inpaint.pipeline.result import Result
from inpaint.pipeline.scores import Scores
from inpaint.web.editing.masks import Marks
from inpaint.web.editing.photo import Photo, Upload, copy_upload
from inpaint.web.editing.strokes import Stroke
from inpaint.web.editing.views import Patch


@dataclass(frozen=True)
class StepJob:
    changes: list[str]
    """The version to start from."""
    marks: Marks
    method: str = "auto"
    options: dict[str, Any] = field(default_factory=dict)
    avoided: list[Stroke] = field(default_factory=list)
    """Where no texture may be copied from."""
    attempt: int = 0
    """Each further attempt at a hole moves the seed on by one."""


@dataclass(frozen=True)
class TrialJob:
    step: StepJob
    reference: Upload | None = None
    """The truth; by default, the version itself."""


@dataclass(frozen=True)
class Change:
    name: str
    file: Path
    patches: list[Patch]
    summary: str
    scores: dict[str, str] | None = None
    """As text, since JSON has no infinity."""


def retouch(photo: Photo, job: StepJob, progress: OnProgress) -> Change:
    return _keep(photo, *_fill(photo, photo.version(job.changes), job, progress))


def try_method(photo: Photo, job: TrialJob, max_pixels: int, progress: OnProgress) -> Change:
    picture = photo.version(job.step.changes)
    truths = [frame.pixels for frame in picture.frames]
    if job.reference:
        file = copy_upload(job.reference, photo.new_folder("reference"))
        truths = load_truths(file, picture, max_pixels)
    step = replace(job.step, options=for_scoring(job.step.method, job.step.options))
    filled, result = _fill(photo, picture, step, progress)
    return replace(
        _keep(photo, filled, result), scores=_in_words(score_frames(truths, filled, result.mask, None))
    )


def _fill(photo: Photo, picture: Picture, job: StepJob, progress: OnProgress) -> tuple[Picture, Result]:
    method, options = find_method(job.method), job.options
    seed = getattr(method.configure(options), "seed", None)
    if job.attempt and seed is None:
        raise InputError(f"The method {method.name} has only one fill for a hole; choose another method.")
    if seed is not None:
        options = options | {"seed": seed + job.attempt}
    source = None
    if job.avoided and (avoided := Marks(strokes=job.avoided).stack(photo)[0]).any():
        if "source" not in method.takes:
            raise InputError(
                f"The method {method.name} cannot avoid the blue marks; clear them, or choose auto."
            )
        source = ~avoided
    holes = job.marks.holes(photo)
    mask = holes[0] if len(holes) == 1 else list(holes)
    return fill_frames(picture, mask, method.name, options, source=source, progress=progress)


def _keep(photo: Photo, filled: Picture, result: Result) -> Change:
    name = photo.add_change(filled, result.mask)
    file = photo.part(name).with_suffix(".patches")
    summary = (
        f"Filled {np.count_nonzero(result.mask):,} pixels with {' and '.join(result.used) or result.method}"
    )
    if result.rank:
        summary += f" at rank {result.rank}"
    if "finish" in result.options:
        summary += f", {result.options['finish']} finish,"
    patches = photo.screen.write_patches(file, filled, result.mask)
    return Change(name, file, patches, f"{summary} in {result.seconds:.2f} s.")


def _in_words(scores: Scores | None) -> dict[str, str]:
    return {
        name: f"{value:.2f} dB" if name.endswith("psnr") else f"{value:.4f}"
        for name, value in (vars(scores) if scores else {}).items()
        if value is not None
    }
