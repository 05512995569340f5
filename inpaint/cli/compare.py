"""`inpaint compare`: several methods on the same pictures and masks."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from inpaint.cli import arguments as shared
from inpaint.cli.batch import add_runner_arguments, open_runner
from inpaint.cli.terminal import print_notes, printable, progress_bar
from inpaint.comparison import DEFAULT_METHODS, FUNCTION_SECONDS

if TYPE_CHECKING:
    from inpaint.comparison.job import CompareJob
    from inpaint.comparison.results import CaseResult, RunStatus

_MAX_MESSAGES = 20  # notes shown, and as many failures; the table and the report have them all


def add_command(commands: argparse._SubParsersAction) -> None:
    """Declare the command and its flags."""
    parser = commands.add_parser(
        "compare",
        help="run several methods on the same pictures and masks, and write a report",
        description="Run several methods, yours among them, on a picture or a folder of pictures under the "
        "same masks. DIR gets each result, results.csv, report.html, the table as LaTeX and Markdown, and "
        "command.txt. Run it again to go on after an interruption. --set METHOD.KEY=VALUE is for one method, "
        "and --set KEY=VALUE for each that has the option. Several values, as in qtnn.rank=2,4,8, are a "
        "sweep. The exit code is 1 if any method failed.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "image", type=Path, metavar="IMAGE_OR_DIR", help="the picture, or a folder tree of them"
    )
    shared.add_mask_arguments(parser, folder=True, several=True)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write")
    parser.add_argument(
        "--methods",
        default=",".join(DEFAULT_METHODS),
        metavar="A,B,C",
        help="NAME=METHOD runs a method under another name, with options of its own (default %(default)s)",
    )
    shared.add_set_argument(parser)
    parser.add_argument(
        "--baseline", metavar="NAME", help="the method from which gains are measured (default: the first)"
    )
    shared.add_reference_argument(parser)
    shared.add_scoring_arguments(parser)
    shared.add_array_arguments(parser)
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="replace files that inpaint did not write, or that have changed since",
    )
    own = parser.add_argument_group("your own methods (each flag may be repeated)")
    own.add_argument(
        "--with",
        dest="functions",
        action="append",
        default=[],
        metavar="NAME=MODULE:FUNCTION",
        help="also run a Python function (image, mask) -> image",
    )
    own.add_argument(
        "--results",
        action="append",
        default=[],
        metavar="NAME=FOLDER",
        help="also score what another program made of DIR/exported/masked, under the same names",
    )
    own.add_argument(
        "--time-limit",
        type=shared.number(float, 0.1, 1e6),
        default=FUNCTION_SECONDS,
        metavar="SECONDS",
        help="for each call of a --with function (default %(default)s)",
    )
    own.add_argument("--export-only", action="store_true", help="only write the masks and masked inputs")
    add_runner_arguments(parser, "methods run", most=math.inf)
    shared.add_limit_argument(parser)
    parser.set_defaults(run=run, default=parser.get_default)


def run(arguments: argparse.Namespace) -> int:
    """Run the command with its parsed flags."""
    from inpaint.cli.compare_flags import compare_job
    from inpaint.comparison import layout, tables
    from inpaint.comparison.running import export_inputs, run_comparison
    from inpaint.comparison.typesetting import as_text
    from inpaint.runtime.cores import available_cores

    job = compare_job(arguments)
    workers = arguments.jobs
    if job.is_single and arguments.scheduler is None:
        workers = min(workers or available_cores(), len(job.methods))
    with open_runner(arguments.scheduler, workers) as runner, progress_bar("Comparing") as show:
        listener = _Listener(job, show)
        if arguments.export_only:
            export_inputs(job, runner, listener.hear)
            print(f"The masks and masked inputs are in {printable(job.output / layout.EXPORTED)}.")
            return int(listener.failed)
        summary = run_comparison(job, runner, listener.hear)

    table = tables.paper_table(job, summary)
    if job.is_single and listener.view:
        table = tables.case_table(job, listener.view)
    print(as_text(table))
    kept = f"{listener.kept} of the results are an earlier run's." if listener.kept else None
    print_notes(filter(None, [*table.notes, kept, f"The report is {printable(job.output / layout.REPORT)}."]))
    return int(listener.failed)


class _Listener:
    """Shows the progress, and each case's notes and failures as it ends."""

    def __init__(self, job: "CompareJob", show: Callable[..., None]) -> None:
        self.view: CaseResult | None = None
        self.failed, self.kept = False, 0
        self._job, self._show = job, show
        self._notes, self._failures = set[str](), set[str]()

    def hear(self, standing: "RunStatus") -> None:
        self._show(standing.fraction, f"{standing.done}/{standing.total}")
        self.kept = standing.kept
        if not (standing.changed and standing.ended):
            return
        view = self.view = standing.changed
        failures = [f"{name} failed: {cell.error}" for name, cell in view.cells.items() if cell.error]
        failures = [view.fault] if view.fault else failures
        self.failed |= bool(failures)
        place = "" if self._job.is_single else f"{printable(view.picture)}, {printable(view.mask)}: "
        for note in view.notes:
            _say_once(self._notes, note, place + note)
        for failure in failures:
            _say_once(self._failures, f"{view.picture} {failure}", place + failure)


def _say_once(said: set[str], key: str, message: str) -> None:
    if key not in said and len(said) < _MAX_MESSAGES:
        said.add(key)
        print_notes([message])
