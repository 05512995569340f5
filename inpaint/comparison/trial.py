"""Run one method on one case in a worker, then score and draw the result."""

import math
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from inpaint.batch.folders import make_folder
from inpaint.comparison import external, figures
from inpaint.comparison.preparation import Case, CaseJob, load_case
from inpaint.comparison.results import CaseInfo, MethodResult
from inpaint.errors import InputError
from inpaint.files import Picture, read_picture, write_picture
from inpaint.files.atomic import as_private_as
from inpaint.jobs.frames import fill_frames
from inpaint.jobs.running import OnProgress
from inpaint.jobs.scoring import score_frames
from inpaint.pipeline.filling import fill, for_scoring


@dataclass(frozen=True, kw_only=True)
class TrialJob(CaseJob):
    """One method on one case. It runs `method`, unless it has a `function` to call or a `result` to read."""

    name: str
    scene: CaseInfo
    function: str | None = None
    module: Path | None = None
    """The function's file, where that is not to be found by its name."""
    code: str | None = None
    """A digest of the function's source, which tells a changed function from that of an earlier run."""
    result: Path | None = None
    earlier: MethodResult | None = None
    """For `rescore`: the figures that `result` had."""


def run_trial(job: TrialJob, progress: OnProgress) -> MethodResult:
    """Restore the case, write the result and its figures, and return its scores."""
    case, root, layout = load_case(job), job.output, job.layout
    restored, cell = _restore(job, case, progress)
    cell = replace(cell, **_scores(job, case, restored))
    make_folder((root / layout.figure(job.name)).parent)
    shown = figures.colours(restored)
    with as_private_as(job.image, job.reference):
        write_picture(root / layout.result(job.name, job.scene.suffix), restored)
        figures.save_views(root, layout, job.name, shown, job.scene.crop)
        figures.save_errors(root / layout.figure(f"{job.name}-error"), shown, figures.colours(case.truth))
    return cell


def rescore(job: TrialJob, progress: OnProgress) -> MethodResult:
    """Score a saved result again. Figures that differ only by rounding stay as they were."""
    assert job.result and job.earlier
    scores, old = _scores(job, load_case(job), read_picture(job.result, job.max_pixels)), vars(job.earlier)
    same = [
        name
        for name, value in scores.items()
        if isinstance(old[name], float) and isinstance(value, float) and math.isclose(old[name], value)
    ]
    return replace(job.earlier, **{name: value for name, value in scores.items() if name not in same})


def scoring_of(job: TrialJob) -> dict[str, Any]:
    """What decides a result's scores, besides the files."""
    return {"data_range": job.data_range}


def _scores(job: TrialJob, case: Case, restored: Picture) -> dict[str, Any]:
    scores = score_frames(
        [case.truth.pixels], case.picture.with_pixels(restored.pixels), case.mask, data_range=job.data_range
    )
    if scores is None or scores.hole_psnr is None:
        raise InputError("The truth has no values under the mask, so there is nothing to score.")
    return asdict(scores) | {"scoring": scoring_of(job)}


def _restore(job: TrialJob, case: Case, progress: OnProgress) -> tuple[Picture, MethodResult]:
    if job.result:
        return external.read_result(job.result, case, job.max_pixels), MethodResult()
    if job.function:
        restored, seconds = external.call(job.function, job.module, case)
        return restored, MethodResult(seconds=seconds)
    _warm_up(job.method)
    restored, result = fill_frames(case.picture, case.mask, job.method, job.options, progress=progress)
    return restored, MethodResult(
        seconds=result.seconds,
        iterations=len(result.history) or None,
        rank=result.rank,
        options=result.options,
        history=[float(residual) for residual in result.history],
        notes=result.notes,
    )


@cache
def _warm_up(method: str) -> None:
    """Warm up a method on a thin and a wide hole, so that no case's time includes loading kernels."""
    noise = np.random.default_rng(0).integers(0, 256, (72, 72, 3), np.uint8)
    mask = np.zeros(noise.shape[:2], bool)
    mask[:24, :24] = mask[60, 40:] = True
    fill(noise, mask, method, **for_scoring(method, {}))
