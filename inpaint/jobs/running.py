"""Run a job from file to file. The commands, batch runs and the page all go through here.

The solvers are imported late, while the files decode, and only those that the job needs.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Hole
from inpaint.errors import InputError
from inpaint.files import Picture, check_output, read_mask, write_mask, write_picture
from inpaint.files.atomic import as_private_as
from inpaint.files.masks import check_mask_output
from inpaint.files.messages import named
from inpaint.files.video.containers import VIDEO_SUFFIXES, container_of
from inpaint.files.writing import (
    EncoderFailed,
    check_holds_all,
    check_size,
    lossless_suffix,
    same_file,
    written_part,
)
from inpaint.jobs.inputs import load_guide, load_inputs, load_truths, load_within
from inpaint.jobs.job import FillJob, Job, RepairJob
from inpaint.jobs.masking import FrameMasks, MaskRequest, errors_naming, make_masks
from inpaint.jobs.outcome import OnProgress, Outcome
from inpaint.jobs.pages import solve_other_sizes
from inpaint.jobs.saving import save
from inpaint.jobs.shots import shares_of
from inpaint.pipeline.result import Result


def run_fill(job: FillJob, progress: OnProgress | None = None) -> Outcome:
    """Read a job's files, fill the mask, write the result, and score it if there is a truth."""
    check_outputs(job)
    if container_of(job.image):
        from inpaint.jobs.clips import run_clip

        return run_clip(job, progress)
    inputs = load_inputs(job, lambda: _check_method(job))
    from inpaint.jobs.frames import fill_picture, joined_edges, source_without

    picture = _part_to_solve(job, inputs.picture)
    if job.save_mask:
        check_mask_output(job.save_mask, _in_own_shape(inputs.mask, picture))
    notes = [*inputs.notes, *picture.notes]

    def solve(part: Picture, holes: FrameMasks) -> tuple[Picture, Result]:
        source = None
        if job.source:
            source, remarks = read_mask(job.source, part.shape, max_pixels=job.max_pixels, role="source")
            notes.extend(remarks)
        if holes.excluded is not None and holes.excluded.any():
            source = source_without(holes.excluded, source, holes.masks, job.method)
        guide = load_guide(job.guide, part, job.max_pixels) if job.guide else None
        with errors_naming(job.image):
            return fill_picture(
                part,
                holes.masks[: len(part.frames)],
                job.method,
                job.settled_options,
                source=source,
                guide=guide,
                shots=inputs.shots,
                wrap=job.wrap,
                alpha=job.alpha,
                nodata=job.nodata,
                progress=progress if part is picture else None,
            )

    def solve_page(page: Picture) -> tuple[Picture, Result]:
        within, _ = load_within(job.within, page, job.image, job.max_pixels)
        return solve(page, make_masks(MaskRequest(job.mask, page, job.image, None, within, job.nodata)))

    restored, result = solve(picture, FrameMasks(inputs.masks, [], inputs.excluded))
    if job.mask.is_found:
        restored = solve_other_sizes(restored, solve_page)
    outcome = _finish(job, restored, result, inputs.truths, notes, joined_edges(picture, job.wrap))
    return replace(outcome, from_shots=shares_of(inputs.shots, result.from_shots))


def run_repair(job: RepairJob, progress: OnProgress | None = None) -> Outcome:
    """Read a job's picture, detect and fill its damage, and write the result."""
    from inpaint.core.options import parse_options
    from inpaint.jobs.repairing import repair_frames
    from inpaint.pipeline.repairing import RepairOptions

    parse_options(RepairOptions, job.options, "Repair")
    check_outputs(job)
    whole = job.read(job.image)
    within, remarks = load_within(job.within, whole, job.image, job.max_pixels)
    solve = partial(repair_frames, options=job.options, nodata=job.nodata, within=within)
    if job.infrared:
        from inpaint.jobs.infrared import repair_by_infrared, split_infrared

        whole, infrared = split_infrared(job, whole)
        solve = partial(repair_by_infrared, job=job, infrared=infrared, within=within)
    picture = _part_to_solve(job, whole)
    truths = (
        load_truths(job.reference, picture, job.max_pixels, job.variable, job.volume) if job.reference else []
    )
    with errors_naming(job.image):
        restored, result = solve(picture, progress=progress)
        if not job.infrared:
            restored = solve_other_sizes(
                restored,
                lambda page: solve(page, within=load_within(job.within, page, job.image, job.max_pixels)[0]),
            )
    return _finish(job, restored, result, truths, [*whole.notes, *picture.notes, *remarks, *_left(result)])


def _left(result: Result) -> list[str]:
    """The note on possible damage that a repair left in place."""
    from inpaint.detection.damage.findings import suggesting

    if result.suggested is None or not (count := int(np.count_nonzero(result.suggested))):
        return []
    return [
        f"Left {count:,} more pixel{'s' * (count > 1)} that may be damage or detail; "
        f"sensitivity {suggesting(result.options['sensitivity']):g} would take them."
    ]


def _check_method(job: FillJob) -> None:
    from inpaint.methods.registry import find_method

    find_method(job.method).configure(job.settled_options)


def check_outputs(job: Job) -> None:
    """Refuse outputs that cannot be written, are of the wrong kind, or would replace an input."""
    for output in job.outputs:
        video = output is job.output and (container_of(job.image) or _is_video_name(output))
        if video and not (isinstance(job, FillJob) and container_of(job.image)):
            job.read(job.image)  # A fault of the input comes first.
            raise InputError(
                f"The output {named(output)} is a video file, but {named(job.image)} is no clip."
            )
        check_output(output, inputs=job.inputs, overwrite=job.overwrite, video=bool(video))
    if job.save_mask and (same_file(job.save_mask, job.output) or same_file(job.save_mask, job.image)):
        raise InputError(f"The saved mask {named(job.save_mask)} would replace the picture or the result.")


def _is_video_name(path: Path) -> bool:
    return path.suffix.lower() in VIDEO_SUFFIXES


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


def _finish(
    job: Job,
    restored: Picture,
    result: Result,
    truths: Sequence[NDArray[Any]],
    notes: Sequence[str],
    wrap: str | None = None,
) -> Outcome:
    with as_private_as(job.image):
        losses = _write(job, restored, np.atleast_3d(result.mask).max(axis=2))
        if job.save_mask:
            write_mask(job.save_mask, _in_own_shape(result.mask, restored))
    scores = None
    if truths:
        from inpaint.jobs.scoring import score_frames

        scores = score_frames(truths, restored, result.mask, job.nodata, job.scoring)
    return Outcome.from_result(
        result,
        job.output,
        restored.shape,
        scores=scores,
        notes=(*notes, *result.notes, *losses),
        frames=len(restored.frames) + sum(page.changed is not None for page in restored.later),
        wrap=wrap,
        entries=result.mask.size if result.mask.ndim > 2 else None,
    )


def _in_own_shape(mask: Hole, picture: Picture) -> Hole:
    if mask.ndim == 2:
        return mask
    return mask[..., : picture.colours.shape[2]].reshape(picture.array_shape or picture.colours.shape)


def _write(job: Job, restored: Picture, changed: Hole) -> list[str]:
    """Save the result. If the encoder fails, save it losslessly beside the output: a solve may take hours."""
    try:
        return save(job.output, restored, changed, quality=job.quality, strip_metadata=job.strip_metadata)
    except EncoderFailed as error:
        spare = job.output.with_name(job.output.name + lossless_suffix(restored))
        if spare.exists() or spare.suffix == job.output.suffix:
            raise
        write_picture(spare, restored, strip_metadata=job.strip_metadata)
        raise InputError(f"{str(error).rstrip('.')}; the result is in {named(spare)} instead.") from error
