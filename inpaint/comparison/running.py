"""Run a comparison: check it, have each case solved, and write the tables and the report."""

import os
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

from inpaint.batch.folders import make_folder
from inpaint.batch.ledger import Ledger, open_ledger
from inpaint.batch.listing import TemporaryDatabase
from inpaint.batch.runners import Runner, check_weights
from inpaint.batch.steps import run_steps
from inpaint.comparison import external, layout, report, tables, typesetting
from inpaint.comparison.cases import Cases
from inpaint.comparison.command import command
from inpaint.comparison.job import Builtin, CompareJob, Function, Results
from inpaint.comparison.overview import figure_names
from inpaint.comparison.results import CaseResult, RunStatus
from inpaint.comparison.resuming import ResultCache
from inpaint.comparison.scheduling import Scheduler
from inpaint.comparison.summary import Summary, summarise
from inpaint.errors import InputError
from inpaint.files import atomic_write
from inpaint.files.atomic import as_private_as, check_writable, remove_drafts
from inpaint.files.messages import named
from inpaint.files.writing import same_file
from inpaint.methods.registry import find_method


def run_comparison(
    job: CompareJob, runner: Runner, hear: Callable[[RunStatus], object] = lambda standing: None
) -> Summary:
    """`hear` is told of each change, and of the progress several times a second.

    A method's failure goes into its cell, and so does a bad case's among several. Any other is raised.
    """
    if not job.methods:
        raise InputError("Choose at least one method to compare.")
    _check_methods(job, runner)
    with _CaseStore() as views, as_private_as(job.images, job.reference):

        def store(standing: RunStatus) -> None:
            if standing.changed and standing.ended:
                views.put(standing.changed)
                _write_case(job, standing.changed, solving.ledger)
            hear(standing)

        with _solving(job, store) as solving:
            run_steps(runner, solving.cases(), solving.watch)
            summary, ledger = summarise(job, views), solving.ledger
            with ledger.writing(Path(layout.TABLE)) as path:
                tables.write_csv(job, views, path)
            table = tables.paper_table(job, summary)
            _write(ledger, layout.LATEX, [typesetting.as_latex(table)])
            _write(ledger, layout.MARKDOWN, [typesetting.as_markdown(table)])
            by_picture = tables.pictures_table(job, summary, views)
            _write(ledger, layout.PICTURES_LATEX, [typesetting.as_latex(by_picture)])
            _write(ledger, layout.PICTURES_MARKDOWN, [typesetting.as_markdown(by_picture)])
            _write(ledger, layout.COMMAND, [command(job), "\n"], errors="surrogateescape")
            run_steps(runner, solving.summary_plots(summary, views), solving.watch)
            _write(ledger, layout.REPORT, report.document(job, summary, views, solving.standing.plots))
    return summary


def export_inputs(job: CompareJob, runner: Runner, hear: Callable[[RunStatus], object]) -> None:
    """Write only the masks and the masked inputs, for another program to start on."""
    with _solving(replace(job, methods={}), hear) as solving:
        run_steps(runner, solving.cases(), solving.watch)


class _CaseStore(TemporaryDatabase):
    """The finished cases, which end in any order and are read in their own."""

    def __init__(self) -> None:
        super().__init__("CREATE TABLE views (number INTEGER PRIMARY KEY, view BLOB);")

    def put(self, view: CaseResult) -> None:
        self._database.execute("INSERT INTO views VALUES (?, ?)", (view.number, pickle.dumps(view)))

    def __iter__(self) -> Iterator[CaseResult]:
        return (
            pickle.loads(view) for (view,) in self._database.execute("SELECT view FROM views ORDER BY number")
        )


@contextmanager
def _solving(job: CompareJob, hear: Callable[[RunStatus], object]) -> Iterator[Scheduler]:
    """Check that no file of the comparison would replace one that is not ours. A lone case is run afresh."""
    with ExitStack() as stack:
        cases = Cases(job, stack)
        if job.is_single:
            _check_inputs_stay(job)
        if not os.path.lexists(job.output):
            stack.callback(_remove_if_empty, job.output)
        make_folder(job.output)
        check_writable(job.output / layout.TABLE)
        ledger = stack.enter_context(
            open_ledger(job.output, "comparison", job.overwrite, partial(_unrecorded, job.output))
        )
        for file in _planned_files(job, cases):
            ledger.check(Path(file))
        if not job.is_single:
            make_folder(job.output / layout.FIGURES)
        remove_drafts(job.output)
        for folder, _ in _inner_files(job.output):
            remove_drafts(folder)
        yield Scheduler(job, cases, ResultCache(ledger, resumes=job.resumable or not job.is_single), hear)


def _planned_files(job: CompareJob, cases: Cases) -> Iterator[str]:
    yield from layout.SUMMARIES if job.methods else ()
    yield from [layout.MASK] * (job.is_single and _copies_mask(job))
    yield from (file for name in figure_names(job) for file in layout.plot_files("", name))
    for view, _ in cases:
        yield from view.layout.all_files(job.methods)


def _inner_files(output: Path) -> Iterator[tuple[Path, list[str]]]:
    for inner in (layout.CASES, layout.EXPORTED, layout.FIGURES):
        yield from ((Path(folder), names) for folder, _, names in os.walk(output / inner))


def _unrecorded(output: Path, had_ledger: bool) -> Iterator[Path]:
    """The files of an earlier release's comparison. A lone case had no record, but left its command."""
    with suppress(OSError):
        had_ledger = had_ledger or (output / layout.COMMAND).read_bytes().startswith(b"inpaint compare ")
    if had_ledger:
        yield from map(Path, (*layout.SUMMARIES, layout.MASK))
        for folder, names in _inner_files(output):
            yield from (folder.relative_to(output) / name for name in names)
        for errors in (output / layout.FIGURES).glob("*-error.png"):  # A lone case's results lie at the top.
            yield from (Path(errors.stem.removesuffix("-error") + suffix) for suffix in layout.SUFFIXES)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _check_methods(job: CompareJob, runner: Runner) -> None:
    layout.check_names(job.methods)
    if job.baseline is not None and job.baseline not in job.methods:
        raise InputError(
            f"The baseline {job.baseline!r} is none of the methods compared ({', '.join(job.methods)})."
        )
    for entrant in job.methods.values():
        if isinstance(entrant, Builtin):
            find_method(entrant.method).configure(entrant.options)
            check_weights(runner, entrant.method)
        elif isinstance(entrant, Function) and not external.module_file(entrant.target):
            runner.check(partial(external.check_importable, entrant.target))


def _inputs(job: CompareJob) -> list[Path]:
    results = [entrant.folder for entrant in job.methods.values() if isinstance(entrant, Results)]
    return list(filter(None, [job.images, job.masks[0].file, job.reference, *results]))


def _check_inputs_stay(job: CompareJob) -> None:
    for method, suffix, path in product(job.methods, layout.SUFFIXES, _inputs(job)):
        if same_file(job.output / (layout.file_stem(method) + suffix), path):
            raise InputError(f"The output {named(path)} is also an input; choose another folder.")


def _copies_mask(job: CompareJob) -> bool:
    return not any(same_file(job.output / layout.MASK, path) for path in _inputs(job))


def _write_case(job: CompareJob, view: CaseResult, ledger: Ledger) -> None:
    if view.scene is None:
        return
    if not job.is_single:
        _write(ledger, view.layout.page, report.case_document(job, view))
    elif view.scene.mask_suffix == ".png" and _copies_mask(job):
        with ledger.writing(Path(layout.MASK)) as path, atomic_write(path) as stream:
            stream.write((job.output / view.layout.exported_mask(".png")).read_bytes())


def _write(ledger: Ledger, name: str, pieces: Iterable[str], errors: str = "replace") -> None:
    with ledger.writing(Path(name)) as path, atomic_write(path) as stream:
        for piece in pieces:
            stream.write(piece.encode(errors=errors))
