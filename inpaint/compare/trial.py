"""In a worker: one method on one case, scored and drawn."""

from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from inpaint.batch.folders import make_folder
from inpaint.compare import figures, outside
from inpaint.compare.findings import Cell, Scene
from inpaint.compare.scene import Case, CaseJob, load_case
from inpaint.errors import InputError
from inpaint.files import Picture, write_picture
from inpaint.jobs.frames import fill_frames
from inpaint.jobs.running import OnProgress
from inpaint.jobs.scoring import score_frames
from inpaint.pipeline.filling import fill, for_scoring


@dataclass(frozen=True, kw_only=True)
class TrialJob(CaseJob):
    """It runs `method`, unless it has a user's `function` to call or a `result` to read."""

    name: str
    scene: Scene
    function: str | None = None
    module: Path | None = None
    """The function's file, where that is not to be found by its name."""
    code: str | None = None
    """A digest of the function's source, which tells a changed function from that of an earlier run."""
    result: Path | None = None


def run_trial(job: TrialJob, progress: OnProgress) -> Cell:
    case, root, layout = load_case(job), job.output, job.layout
    restored, cell = _restore(job, case, progress)
    scores = score_frames([case.truth.pixels], restored, case.mask)
    if scores is None or scores.hole_psnr is None:
        raise InputError("The truth has no values under the mask, so there is nothing to score.")
    make_folder((root / layout.figure(job.name)).parent)
    write_picture(root / layout.result(job.name, job.scene.suffix), restored)
    shown = figures.colours(restored)
    figures.save_views(root, layout, job.name, shown, job.scene.crop)
    figures.save_errors(root / layout.figure(f"{job.name}-error"), shown, figures.colours(case.truth))
    return replace(cell, **asdict(scores))


def _restore(job: TrialJob, case: Case, progress: OnProgress) -> tuple[Picture, Cell]:
    if job.result:
        return outside.read_result(job.result, case, job.max_pixels), Cell()
    if job.function:
        restored, seconds = outside.call(job.function, job.module, case)
        return restored, Cell(seconds=seconds)
    _rehearse(job.method)
    restored, result = fill_frames(case.picture, case.mask, job.method, job.options, progress=progress)
    return restored, Cell(
        seconds=result.seconds,
        iterations=len(result.history) or None,
        rank=result.rank,
        options=result.options,
        history=[float(residual) for residual in result.history],
    )


@cache
def _rehearse(method: str) -> None:
    """Fill a thin and a wide hole, so that no case's time includes loading kernels or weights."""
    noise = np.random.default_rng(0).integers(0, 256, (72, 72, 3), np.uint8)
    mask = np.zeros(noise.shape[:2], bool)
    mask[:24, :24] = mask[60, 40:] = True
    fill(noise, mask, method, **for_scoring(method, {}))
