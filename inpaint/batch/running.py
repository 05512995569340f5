"""Run a batch: skip what is finished, have the rest solved, and record each picture."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from inpaint.batch.folders import is_folder, make_folder
from inpaint.batch.job import BatchJob
from inpaint.batch.ledger import Ledger, Record, open_ledger
from inpaint.batch.listing import CompanionFiles, Listing
from inpaint.batch.outputs import Outputs
from inpaint.batch.results import RESULTS_NAME, Row, Tally, results_table
from inpaint.batch.runners import Runner, check_weights
from inpaint.batch.settings import default_settings, same_settings, settings_of
from inpaint.batch.steps import Step, run_steps
from inpaint.errors import InpaintError, InputError
from inpaint.files import read_picture
from inpaint.files.atomic import as_private_as, check_writable
from inpaint.files.messages import named
from inpaint.files.overwriting import digest
from inpaint.files.writing import same_file
from inpaint.jobs.dates import date_of, set_date
from inpaint.jobs.inputs import read_mask_file
from inpaint.jobs.job import FillJob, RepairJob
from inpaint.jobs.outcome import Outcome
from inpaint.jobs.running import run_fill, run_repair
from inpaint.methods.registry import find_method


def run_batch(
    job: BatchJob,
    runner: Runner,
    report: Callable[[Row, Tally], object] = lambda row, tally: None,
) -> Tally:
    """Do `job.each` to every picture in its folder. `report` hears of each picture as it ends."""
    each = job.each
    _check(job)
    if isinstance(each, FillJob):
        check_weights(runner, each.method)
        if each.mask.things:
            check_weights(runner, "sam")
    with ExitStack() as stack:
        companions = {
            role: stack.enter_context(CompanionFiles(role, path, each.image, each.output))
            for role, path in _companion_paths(each).items()
        }
        # A mask among the pictures is not one of them, but a shot is.
        apart = [
            files for role, files in companions.items() if files.is_folder or not role.startswith("shot ")
        ]
        pictures = stack.enter_context(Listing(each.image, each.output, apart, _takes_clips(each)))
        outputs = stack.enter_context(Outputs(job, pictures, companions.values()))
        make_folder(each.output)
        check_writable(each.output / RESULTS_NAME)
        table = Path(RESULTS_NAME)
        ledger = stack.enter_context(
            open_ledger(each.output, "batch", each.overwrite, lambda had_ledger: [table] * had_ledger)
        )
        for output in (outputs.name(name) for name, _ in pictures):
            # An input, or a result that was edited since, fails alone, in its turn.
            if not (ledger.knows(output) or outputs.is_input(output)):
                ledger.check(output)
        outputs.enter(each.output)
        stack.enter_context(ledger.writing(table))
        stack.enter_context(as_private_as(each.image))
        add_row = stack.enter_context(results_table(each.output, each.metrics))
        tally = Tally(total=pictures.count, ignored=pictures.ignored)

        def note(row: Row) -> None:
            add_row(row)
            tally.count(row)
            report(row, tally)

        batch = _Batch(each, default_settings(each), companions, outputs, ledger, note, job.keep_date)
        run_steps(runner, batch.steps(pictures))
    return tally


@dataclass(frozen=True)
class _Batch:
    each: FillJob | RepairJob
    defaults: dict[str, Any]
    companions: dict[str, CompanionFiles]
    outputs: Outputs
    ledger: Ledger
    note: Callable[[Row], None]
    keep_date: bool

    def steps(self, pictures: Listing) -> Iterator[Step]:
        for name, fault in pictures:
            try:
                if fault:
                    raise InputError(fault)
                paths = {role: files.of(name) for role, files in self.companions.items()}
                output = self.outputs.claim(name)
            except InpaintError as error:
                self.note(Row(name.as_posix()).failed(error))
                continue
            paths |= {"image": self.each.image / name, "output": self.each.output / output}
            job = self.each.with_paths(lambda role, path: paths[role])  # noqa: B023  It is called at once.
            row = Row(name.as_posix(), output.as_posix(), str(paths.get("mask", "")))
            record = Record(settings_of(job), digest(job.image), digest(paths.get("mask")))
            date = date_of(job.image) if self.keep_date else None
            if earlier := self._finished(job, output, record):
                self._end(
                    replace(earlier, picture=row.picture, mask=row.mask, status="skipped"), job.output, date
                )
                continue
            try:
                self.ledger.claim(output)
            except InpaintError as error:
                self.note(row.failed(error))
            else:
                work = run_fill if isinstance(job, FillJob) else run_repair
                yield Step(work, job, partial(self._record, row, record, date))

    def _finished(self, job: FillJob | RepairJob, output: Path, new: Record) -> Row | None:
        """The earlier row, if the result is still there and was made from the same files and options."""
        old = self.ledger.recall(output)
        if (
            old is None
            or old.mask != new.mask
            or not same_settings(old.settings, _as_recorded(job, old, new), self.defaults)
        ):
            return None
        if old.result != digest(job.output):
            return None
        if old.picture != new.picture and not same_file(job.image, job.output):
            return None
        return Row(**old.row)

    def _record(self, row: Row, record: Record, date: int | None, answer: Outcome | InpaintError) -> None:
        if isinstance(answer, InpaintError):
            self.ledger.release(Path(row.output))
            self.note(row.failed(answer))
            return
        row = row.succeeded(answer)
        self.ledger.remember(
            Path(row.output), replace(record, result=self.ledger.wrote(Path(row.output)), row=asdict(row))
        )
        self._end(row, answer.output, date)

    def _end(self, row: Row, output: Path, date: int | None) -> None:
        try:
            set_date(output, date)
        except InputError as error:
            row = replace(row, messages=(*row.messages, str(error)))
        self.note(row)


def _as_recorded(job: FillJob | RepairJob, old: Record, new: Record) -> dict[str, Any]:
    """The settings to compare. A repair that was finished when `scratches` was off by default stays finished.

    Records of that release are those without `data_range`.
    """
    if isinstance(job, RepairJob) and "scratches" not in job.options and "data_range" not in old.settings:
        return new.settings | {"options": new.settings["options"] | {"scratches": False}}
    return new.settings


def _takes_clips(each: FillJob | RepairJob) -> bool:
    """A repair, simulated damage and the gaps of a picture leave the clips of a folder alone."""
    return isinstance(each, FillJob) and bool(
        (each.mask.file or each.mask.things or each.mask.text or each.mask.colour)
        and not each.mask.per_entry
        and each.nodata is None
        and not each.shots
    )


def _companion_paths(each: FillJob | RepairJob) -> dict[str, Path]:
    return {role: path for role, path in each.paths.items() if role not in ("image", "output")}


def _check(job: BatchJob) -> None:
    """Refuse once what would otherwise fail for every picture."""
    each = job.each
    settings_of(each)
    if not is_folder(each.image):
        command = "fill" if isinstance(each, FillJob) else "repair"
        is_file = os.path.lexists(each.image)
        fault = f"is a file; `inpaint {command}` takes one picture" if is_file else "does not exist"
        raise InputError(f"The folder {named(each.image)} {fault}.")
    if same_file(each.image, each.output) and (job.suffix or not each.overwrite):
        advice = (
            "choose another" if job.suffix else "choose another, or pass --overwrite to replace the pictures"
        )
        raise InputError(f"The output folder {named(each.output)} is the input folder; {advice}.")
    for role, path in _companion_paths(each).items():
        if (
            isinstance(each, FillJob)
            and role in ("source", "guide")
            and role not in find_method(each.method).takes
        ):
            raise InputError(f"The method {each.method} cannot use a {role}.")
        if is_folder(path):
            continue
        if role == "infrared":
            raise InputError("Each scan has its own infrared: pass --infrared alpha, page, or a folder.")
        if isinstance(each, FillJob) and role == "mask":
            read_mask_file(each, path)
        else:
            read_picture(path, each.max_pixels, role=role)
