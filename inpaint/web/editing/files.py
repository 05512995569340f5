"""The endpoints' work, from file to file."""

from dataclasses import replace

from inpaint.files import lossless_suffix, read_picture
from inpaint.jobs.job import FillJob, RepairJob
from inpaint.jobs.outcome import Outcome
from inpaint.jobs.running import OnProgress, run_fill, run_repair


def run_job(job: FillJob | RepairJob, lossless: bool, progress: OnProgress) -> Outcome:
    """With `lossless`, the output's suffix becomes one that holds whatever the picture turns out to be."""
    if lossless:
        suffix = lossless_suffix(read_picture(job.image, job.max_pixels))
        job = replace(job, output=job.output.with_suffix(suffix))
    return run_fill(job, progress) if isinstance(job, FillJob) else run_repair(job, progress)
