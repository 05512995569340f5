"""Run the job of `inpaint fill` or `inpaint repair`: guard its outputs, run it, and print its outcome."""

import argparse
from collections.abc import Callable
from typing import TypeVar

from inpaint.cli.terminal import print_outcome, progress_bar
from inpaint.files.atomic import remove_drafts
from inpaint.files.overwriting import check_replaceable, digest, record_written
from inpaint.jobs.dates import date_of, set_date
from inpaint.jobs.job import Job
from inpaint.jobs.outcome import OnProgress, Outcome
from inpaint.jobs.running import check_outputs

JobT = TypeVar("JobT", bound=Job)


def run_one(
    work: Callable[[JobT, OnProgress], Outcome], job: JobT, label: str, arguments: argparse.Namespace
) -> None:
    """Call `work(job, progress)` in this process. `label` stands before the progress bar."""
    check_outputs(job)
    for output in job.outputs:
        if not job.overwrite:
            check_replaceable(output)
        remove_drafts(output.resolve().parent, of=output.resolve().name)
    date = date_of(job.image) if arguments.keep_date else None
    with progress_bar(label) as show:
        outcome = work(job, lambda progress: show(progress.fraction))
    for output in job.outputs:
        record_written(output, digest(output))
    set_date(outcome.output, date)
    print_outcome(outcome, arguments.json)
