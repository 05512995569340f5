"""Fill a video file: decode, fill and encode it as a stream."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from inpaint.core.types import Hole
from inpaint.errors import InputError
from inpaint.files import read_mask, write_mask
from inpaint.files.atomic import as_private_as
from inpaint.files.messages import named
from inpaint.files.video.frames import VideoFrame
from inpaint.files.video.reading import Clip, open_clip
from inpaint.files.video.writing import ClipWriter, write_clip
from inpaint.jobs.clip_masks import MaskOf, as_picture, make_clip_masks, value_range
from inpaint.jobs.inputs import load_guide
from inpaint.jobs.job import FillJob
from inpaint.jobs.outcome import OnProgress, Outcome
from inpaint.pipeline.clips.filling import ClipFiller, preview
from inpaint.pipeline.result import Progress, Result

# The share of the work that goes into the masks, for the time that is left.
_FOLLOWING_SHARE, _TEXT_SHARE = 0.7, 0.4


def run_clip(job: FillJob, progress: OnProgress | None = None) -> Outcome:
    """Run a job whose input is a video file. Its outputs have been checked."""
    flags = {
        "--reference": job.reference,
        "--nodata": job.nodata is not None,
        "--shot": job.shots,
        "--mask-moving": job.mask.moving,
    }
    for flag, given in flags.items():
        if given:
            raise InputError(f"{flag} is for pictures, and {named(job.image)} is a clip.")
    clip = open_clip(job.image, job.max_pixels)
    first = clip.frame(0)
    steering, notes = _steering(job, first)
    filler = ClipFiller(job.method, job.settled_options, **steering)
    share = _FOLLOWING_SHARE if job.mask.things else _TEXT_SHARE if job.mask.text else 0.0

    def report(done: float) -> None:
        if progress:
            progress(Progress(share * done, lambda: preview(first, value_range(first))))

    def report_fill(step: Progress) -> None:
        if progress:
            progress(replace(step, fraction=min(share + (1 - share) * step.fraction, 1.0)))

    with as_private_as(job.image):
        with write_clip(job.output, clip, job.quality, strip_metadata=job.strip_metadata) as writer:
            mask_of = make_clip_masks(job, clip, notes, report)
            result = fill_clip(clip, mask_of, filler, writer.write, report_fill)
        if job.save_mask:
            write_mask(job.save_mask, result.mask)
    if not result.mask.any() and not notes:
        fault = "No still text was found in" if job.mask.text else "The mask marks no pixel of"
        notes.append(f"{fault} {named(job.image)}, so nothing was filled.")
    return _outcome(job, clip, result, notes, writer)


def fill_clip(
    clip: Clip,
    mask_of: MaskOf,
    filler: ClipFiller,
    write: Callable[[VideoFrame], object],
    progress: OnProgress | None = None,
) -> Result:
    """Fill each frame and hand it to `write`. The result has no image, and every filled pixel as its mask."""
    anywhere, covered = np.zeros(clip.shape, bool), 0

    def masked() -> Iterator[tuple[VideoFrame, Hole]]:
        nonlocal covered
        given = hole = None
        for frame in clip.frames():
            if (mask := mask_of(frame)) is not given:  # A logo's mask is the same array for every frame.
                given, hole = mask, frame.whole_samples(mask)
            assert hole is not None
            covered += (is_covered := bool(hole.all()))
            yield frame, ~hole if is_covered else hole

    for filled in filler.fill(masked(), len(clip), value_range(clip.frame(0)), progress):
        if filled.hole.any():
            filled.frame.paste(filled.box, filled.pixels, filled.hole)
            anywhere[filled.box] |= filled.hole
        write(filled.frame)
    if covered == len(clip):
        raise InputError(f"The mask covers all of {named(clip.path)}, which leaves nothing to fill from.")
    result = filler.result(np.empty(0), anywhere)
    notes = [f"The mask covers all of {covered:,} of the frames, which are left as they are."] * bool(covered)
    return replace(result, notes=(*result.notes, *notes))


def _steering(job: FillJob, first: VideoFrame) -> tuple[dict[str, Any], list[str]]:
    """The arguments for the fill of what no frame shows, and notes on their files."""
    source, notes = None, list[str]()
    if job.source:
        source, notes = read_mask(job.source, first.shape, max_pixels=job.max_pixels, role="source")
    guide = load_guide(job.guide, as_picture(first), job.max_pixels) if job.guide else None
    alpha = first.shape[2] == 4 and (job.alpha or True)
    return {"source": source, "guide": guide, "alpha": alpha, "wrap": _wrap(job)}, notes


def _wrap(job: FillJob) -> str | None:
    return None if job.wrap == "none" else job.wrap


def _outcome(job: FillJob, clip: Clip, result: Result, notes: list[str], writer: ClipWriter) -> Outcome:
    return Outcome.from_result(
        result,
        job.output,
        clip.shape,
        scores=None,
        notes=(*notes, *result.notes, *writer.notes),
        frames=len(clip),
        wrap=_wrap(job),
    )
