"""Run a batch: skip what is finished, keep a bounded number of pictures in flight, and record each."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from inpaint.batch.cluster import cluster_runner
from inpaint.batch.job import BatchJob, is_folder
from inpaint.batch.ledger import Record, digest, open_ledger, recall, remember
from inpaint.batch.listing import Listing
from inpaint.batch.results import RESULTS_NAME, Row, Tally, results_table
from inpaint.batch.runners import Runner, local_runner
from inpaint.errors import InpaintError, InputError
from inpaint.files import read_picture
from inpaint.files.atomic import check_writable, remove_drafts
from inpaint.files.wording import cause, named
from inpaint.files.writing import same_file
from inpaint.jobs.running import FillJob, Outcome
from inpaint.methods.registry import find_method


@dataclass(frozen=True)
class _Flight:
    """A picture that is being solved."""

    row: Row
    record: Record


def run_batch(
    job: BatchJob,
    report: Callable[[Row, Tally], object] = lambda row, tally: None,
    say: Callable[[str], object] = lambda note: None,
) -> Tally:
    """Fill every picture under `job.images`. `report` hears of each as it ends, and `say` of the rest."""
    settings = _settings(job)
    _check(job)
    with closing(Listing(job)) as listing, ExitStack() as stack:
        if not listing.count:
            raise InputError(f"The folder {named(job.images)} holds no pictures.")
        solver = stack.enter_context(
            local_runner(job.workers)
            if job.scheduler is None
            else cluster_runner(job.scheduler, job.workers, say)
        )
        _make_folder(job.output)
        check_writable(job.output / RESULTS_NAME)
        batch = _Batch(job, settings, stack.enter_context(open_ledger(job.output)), listing, solver)
        batch.enter(job.output)
        tally = Tally(total=listing.count, ignored=listing.ignored)
        with results_table(job.output) as add_row:
            for row in batch.rows():
                add_row(row)
                tally.count(row)
                report(row, tally)
    return tally


@dataclass
class _Batch:
    job: BatchJob
    settings: dict[str, Any]
    database: sqlite3.Connection
    listing: Listing
    runner: Runner

    def rows(self) -> Iterator[Row]:
        """Yield a row for each picture, as it ends."""
        flights: dict[Future[Outcome], _Flight] = {}
        for name, fault in self.listing:
            row = Row(name.as_posix())
            try:
                if fault:
                    raise InputError(fault)
                task, flight = self._prepare(name)
            except InputError as error:
                yield row.failed(error)
                continue
            if earlier := self._finished(task, flight):
                yield earlier
                continue
            while len(flights) >= self.runner.capacity():
                yield from self._land(flights)
            flights[self.runner.submit(task)] = flight
        while flights:
            yield from self._land(flights)

    def enter(self, folder: Path) -> None:
        """Make an output folder, and on its first use clear what a killed run left there."""
        _make_folder(folder)
        if self.listing.claim(folder):
            remove_drafts(folder)

    def _prepare(self, name: Path) -> tuple[FillJob, _Flight]:
        job, mask = self.job, self.listing.mask_for(name)
        output = self.listing.claim_output(name)
        self.enter((job.output / output).parent)
        task = FillJob(
            job.images / name,
            job.output / output,
            replace(job.mask, file=mask),
            job.method,
            options=job.options,
            strip_metadata=job.strip_metadata,
            overwrite=job.overwrite,
            max_pixels=job.max_pixels,
        )
        row = Row(name.as_posix(), output.as_posix(), str(mask or ""))
        return task, _Flight(row, Record(self.settings, digest(task.image), digest(mask), None, {}))

    def _finished(self, task: FillJob, flight: _Flight) -> Row | None:
        """The earlier row, if the result is still there and was made from the same files and options."""
        old, new = recall(self.database, Path(flight.row.output)), flight.record
        if old is None or (old.settings, old.mask) != (new.settings, new.mask):
            return None
        if old.result != digest(task.output):
            return None
        if old.picture != new.picture and not same_file(task.image, task.output):
            return None
        return replace(Row(**old.row), picture=flight.row.picture, mask=flight.row.mask, status="skipped")

    def _land(self, flights: dict[Future[Outcome], _Flight]) -> Iterator[Row]:
        for future in wait(flights, return_when=FIRST_COMPLETED).done:
            flight = flights.pop(future)
            try:
                outcome = future.result()
            except InpaintError as error:
                self.runner.capacity()  # a lost cluster ends the run, and is no fault of this picture
                yield flight.row.failed(error)
                continue
            row = flight.row.succeeded(outcome)
            record = replace(flight.record, result=digest(outcome.output), row=asdict(row))
            remember(self.database, Path(row.output), record)
            yield row


def _settings(job: BatchJob) -> dict[str, Any]:
    """Everything but the files that decides a result. Spelling out a default changes nothing."""
    return {
        "method": job.method,
        "options": asdict(find_method(job.method).configure(job.options)),
        "mask": asdict(replace(job.mask, file=None)),
        "strip_metadata": job.strip_metadata,
    }


def _check(job: BatchJob) -> None:
    """Refuse once what would otherwise fail for every picture."""
    if not is_folder(job.images):
        fault = (
            "is a file; `inpaint fill` takes one picture" if os.path.lexists(job.images) else "does not exist"
        )
        raise InputError(f"The folder {named(job.images)} {fault}.")
    if same_file(job.images, job.output) and (job.suffix or not job.overwrite):
        advice = (
            "choose another" if job.suffix else "choose another, or pass --overwrite to replace the pictures"
        )
        raise InputError(f"The output folder {named(job.output)} is the input folder; {advice}.")
    if job.mask.file and not job.mask_folder:
        read_picture(job.mask.file, job.max_pixels, role="mask")


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The output folder {named(folder)} cannot be made: {cause(error)}.") from error
