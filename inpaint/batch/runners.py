"""Where a batch's pictures are solved."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass

from inpaint.jobs.running import FillJob, Outcome, run_fill
from inpaint.workers.pool import Pool

PICTURES_A_WORKER = 2  # one being solved and one waiting, so that no worker idles


@dataclass(frozen=True)
class Runner:
    submit: Callable[[FillJob], Future[Outcome]]
    """The future ends once the job's output is written on this machine, or with an `InpaintError`."""
    capacity: Callable[[], int]
    """How many jobs may be in flight now. It raises if no more can ever run."""


@contextmanager
def local_runner(workers: int | None) -> Iterator[Runner]:
    # With --jobs, each worker keeps to one core: that flag is how a user leaves cores for other work.
    with Pool(workers, threads=1 if workers else None) as pool:
        yield Runner(lambda job: pool.submit(run_fill, job).future, lambda: PICTURES_A_WORKER * pool.workers)
