"""Run one method on one case in a worker, then score and draw the result."""

import math
from collections.abc import Mapping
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
from inpaint.files import Picture, write_picture
from inpaint.files.atomic import as_private_as
from inpaint.jobs.frames import fill_picture
from inpaint.jobs.running import OnProgress
from inpaint.jobs.scoring import score_frames
from inpaint.pipeline.filling import fill, for_scoring
from inpaint.pipeline.metrics import Scoring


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
    cell = replace(cell, **score_case(job.scoring, case, restored))
    make_folder((root / layout.figure(job.name)).parent)
    shown = figures.colours(restored, case.truth)
    with as_private_as(job.image, job.reference):
        write_picture(root / layout.result(job.name, job.scene.suffix), restored)
        figures.save_views(root, layout, job.name, shown, job.scene.crop)
        figures.save_errors(root / layout.figure(f"{job.name}-error"), shown, figures.colours(case.truth))
    return cell


def rescore(job: TrialJob, progress: OnProgress) -> MethodResult:
    """Score a saved result again. Figures that differ only by rounding stay as they were."""
    assert job.result and job.earlier
    scores, old = score_case(job.scoring, load_case(job), job.read(job.result, "result")), vars(job.earlier)
    same = [
        name
        for name, value in scores.items()
        if isinstance(old[name], float) and isinstance(value, float) and math.isclose(old[name], value)
    ]
    return replace(job.earlier, **{name: value for name, value in scores.items() if name not in same})


def scoring_of(scoring: Scoring) -> dict[str, Any]:
    """Return the settings of a score as the record holds them."""
    return asdict(scoring) | {"metrics": list(scoring.metrics)}


def score_case(scoring: Scoring, case: Case, restored: Picture) -> dict[str, Any]:
    """Return the fields of a `MethodResult` that hold the scores of a restored picture."""
    scores = score_frames(
        [case.truth.pixels], case.picture.with_pixels(restored.pixels), case.mask, scoring=scoring
    )
    if scores is None or scores.hole_psnr is None:
        raise InputError("The truth has no values under the mask, so there is nothing to score.")
    return asdict(scores) | {"scoring": scoring_of(scoring)}


def _restore(job: TrialJob, case: Case, progress: OnProgress) -> tuple[Picture, MethodResult]:
    if job.result:
        return external.read_result(job.read(job.result, "result"), job.result, case), MethodResult()
    if job.function:
        options = {name: external.parse_value(text) for name, text in job.options.items()}
        return external.call(external.load(job.function, job.module), case, options)
    _warm_up(job.method)
    return run_method(job.method, job.options, case, progress)


def run_method(
    method: str, options: Mapping[str, Any], case: Case, progress: OnProgress | None
) -> tuple[Picture, MethodResult]:
    """Run one of our methods on a case. The figures have no scores yet."""
    restored, result = fill_picture(case.picture, case.mask, method, options, progress=progress)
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
