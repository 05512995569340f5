"""The functions that workers run for the HTTP endpoints."""

from dataclasses import replace

from inpaint.errors import InputError
from inpaint.files import lossless_suffix, read_picture, write_mask
from inpaint.files.video.containers import container_of
from inpaint.jobs.inputs import load_inputs
from inpaint.jobs.job import FillJob, MaskSource, RepairJob
from inpaint.jobs.outcome import OnProgress, Outcome
from inpaint.jobs.running import run_fill, run_repair


def run_job(job: FillJob | RepairJob, lossless: bool, progress: OnProgress) -> Outcome:
    """Run a fill or a repair. With `lossless`, choose a suffix that holds the whole picture."""
    if lossless and container_of(job.image):
        job = replace(job, output=job.output.with_suffix(".mkv"), quality=job.quality or 100)
    elif lossless:
        suffix = lossless_suffix(read_picture(job.image, job.max_pixels))
        job = replace(job, output=job.output.with_suffix(suffix))
    return run_fill(job, progress) if isinstance(job, FillJob) else run_repair(job, progress)


def outline(job: FillJob, progress: OnProgress) -> FillJob:
    """Segment the objects that a job selects, and return the job with that mask as a file."""
    if container_of(job.image) or read_picture(job.image, job.max_pixels).animated:
        raise InputError("select is for a still picture here; the page and `inpaint fill` follow an object.")
    selection = MaskSource(things=job.mask.things, shadow=job.mask.shadow)
    mask = load_inputs(FillJob(job.image, job.output, selection, max_pixels=job.max_pixels)).mask
    write_mask(file := job.output.with_name("selection.png"), mask)
    return replace(job, mask=replace(job.mask, things=(), file=file))
