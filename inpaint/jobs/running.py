"""Run a job from file to file. The commands, batch runs and the page all go through here.

The solvers are imported late, while the files decode, and only those that the job needs.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.errors import InputError
from inpaint.files import Picture, check_output, read_mask, read_picture, write_mask, write_picture
from inpaint.files.wording import named
from inpaint.files.writing import (
    EncoderFailed,
    check_holds_all,
    check_size,
    lossless_suffix,
    same_file,
    written_part,
)
from inpaint.jobs.inputs import load_guide, load_inputs, load_truths
from inpaint.jobs.job import FillJob, Job, RepairJob
from inpaint.jobs.outcome import OnProgress, Outcome
from inpaint.pipeline.result import Result


def run_fill(job: FillJob, progress: OnProgress | None = None) -> Outcome:
    _check_outputs(job)
    inputs = load_inputs(
        job.image, job.mask, job.reference, job.max_pixels, job.nodata, lambda: _check_method(job)
    )
    from inpaint.jobs.frames import fill_frames, joined_edges

    picture = _part_to_solve(job, inputs.picture)
    notes, source = [*inputs.notes, *picture.notes], None
    if job.source:
        source, remarks = read_mask(job.source, picture.shape, max_pixels=job.max_pixels, role="source")
        notes += remarks
    guide = load_guide(job.guide, picture, job.max_pixels) if job.guide else None
    with _naming(job.image):
        restored, result = fill_frames(
            picture,
            inputs.masks[: len(picture.frames)],
            job.method,
            job.settled_options,
            source=source,
            guide=guide,
            wrap=job.wrap,
            nodata=job.nodata,
            progress=progress,
        )
    return _finish(job, restored, result, inputs.truths, notes, joined_edges(picture, job.wrap))


def run_repair(job: RepairJob, progress: OnProgress | None = None) -> Outcome:
    from inpaint.jobs.frames import repair_frames
    from inpaint.methods.options import parse_options
    from inpaint.pipeline.repairing import RepairOptions

    parse_options(RepairOptions, job.options, "Repair")
    _check_outputs(job)
    whole = read_picture(job.image, job.max_pixels)
    solve = partial(repair_frames, options=job.options, nodata=job.nodata)
    if job.infrared:
        from inpaint.jobs.infrared import repair_by_infrared, split_infrared

        whole, infrared = split_infrared(job, whole)
        solve = partial(repair_by_infrared, job=job, infrared=infrared)
    picture = _part_to_solve(job, whole)
    truths = load_truths(job.reference, picture, job.max_pixels) if job.reference else []
    with _naming(job.image):
        restored, result = solve(picture, progress=progress)
    return _finish(job, restored, result, truths, [*whole.notes, *picture.notes])


def _check_method(job: FillJob) -> None:
    from inpaint.methods.registry import find_method

    find_method(job.method).configure(job.settled_options)


def _check_outputs(job: Job) -> None:
    for output in job.outputs:
        check_output(output, inputs=job.inputs, overwrite=job.overwrite)
    if job.save_mask and (same_file(job.save_mask, job.output) or same_file(job.save_mask, job.image)):
        raise InputError(f"The saved mask {named(job.save_mask)} would replace the picture or the result.")


def _part_to_solve(job: Job, picture: Picture) -> Picture:
    """Check that the outputs can hold the picture, and leave out the frames that would not be written."""
    for output in job.outputs:
        check_size(output, picture)
    if same_file(job.output, job.image):
        check_holds_all(job.output, picture)
    part = written_part(job.output, picture)
    if job.nodata is not None and part.nodata(job.nodata) is None:
        return part.noting(f"No pixel of this picture can have the nodata value {job.nodata:g}.")
    return part


@contextmanager
def _naming(image: Path) -> Iterator[None]:
    """The solver's refusals know of no file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{str(error).rstrip('.')} (in {named(image)}).") from error


def _finish(
    job: Job,
    restored: Picture,
    result: Result,
    truths: Sequence[NDArray[Any]],
    notes: Sequence[str],
    wrap: str | None = None,
) -> Outcome:
    losses, scores = _write(job, restored), None
    if job.save_mask:
        write_mask(job.save_mask, result.mask)
    if truths:
        from inpaint.jobs.scoring import score_frames

        scores = score_frames(truths, restored, result.mask, job.nodata)
    return Outcome(
        output=job.output,
        width=restored.shape[1],
        height=restored.shape[0],
        filled=int(np.count_nonzero(result.mask)),
        method=result.method,
        options=result.options,
        seconds=result.seconds,
        used=result.used,
        rank=result.rank,
        history=result.history,
        scores=scores,
        notes=(*notes, *losses),
        frames=len(restored.frames),
        wrap=wrap,
    )


def _write(job: Job, restored: Picture) -> list[str]:
    """A solve may have taken hours, so an encoder that gives up must not take the result with it."""
    try:
        return write_picture(job.output, restored, strip_metadata=job.strip_metadata)
    except EncoderFailed as error:
        spare = job.output.with_name(job.output.name + lossless_suffix(restored))
        if spare.exists() or spare.suffix == job.output.suffix:
            raise
        write_picture(spare, restored, strip_metadata=job.strip_metadata)
        raise InputError(f"{str(error).rstrip('.')}; the result is in {named(spare)} instead.") from error
