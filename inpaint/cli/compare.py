"""`inpaint compare`: several methods on the same pictures and masks."""

import argparse
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from inpaint.cli import arguments as shared
from inpaint.cli.batch import add_runner_arguments, open_runner
from inpaint.cli.terminal import print_notes, printable, progress_bar
from inpaint.compare import DEFAULT_METHODS, FUNCTION_SECONDS
from inpaint.errors import InputError

if TYPE_CHECKING:
    from inpaint.compare.findings import Standing, View
    from inpaint.compare.job import Builtin, CompareJob, Entrant
    from inpaint.jobs.job import MaskSource

_MAX_MESSAGES = 20  # notes shown, and as many failures; the table and the report have them all


def add_command(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "compare",
        help="run several methods on the same pictures and masks, and write a report",
        description="Run several methods, yours among them, on a picture or a folder of pictures under the "
        "same masks. DIR gets each result, results.csv, report.html, the table as LaTeX and Markdown, and "
        "command.txt. Run it again to go on after an interruption. --set METHOD.KEY=VALUE is for one method, "
        "and --set KEY=VALUE for each that has the option. The exit code is 1 if any method failed.",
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
    from inpaint.compare import layout, tables
    from inpaint.compare.running import export_inputs, run_comparison
    from inpaint.compare.typesetting import as_text
    from inpaint.runtime.cores import available_cores

    job = _job(arguments)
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
        self.view: View | None = None
        self.failed, self.kept = False, 0
        self._job, self._show = job, show
        self._notes, self._failures = set[str](), set[str]()

    def hear(self, standing: "Standing") -> None:
        self._show(standing.fraction, f"{standing.done}/{standing.total}")
        self.kept = standing.kept
        if not (standing.changed and standing.ended):
            return
        view = self.view = standing.changed
        failures = [f"{name} failed: {cell.error}" for name, cell in view.cells.items() if cell.error]
        failures = [view.fault] if view.fault else failures
        self.failed |= bool(failures)
        place = "" if self._job.is_single else f"{printable(view.picture)}, {printable(view.mask)}: "
        for note in view.scene.notes if view.scene else ():
            _say_once(self._notes, note, place + note)
        for failure in failures:
            _say_once(self._failures, f"{view.picture} {failure}", place + failure)


def _say_once(said: set[str], key: str, message: str) -> None:
    if key not in said and len(said) < _MAX_MESSAGES:
        said.add(key)
        print_notes([message])


def _job(arguments: argparse.Namespace) -> "CompareJob":
    from inpaint.compare.job import CompareJob

    return CompareJob(
        arguments.image,
        arguments.output,
        _masks(arguments),
        _methods(arguments),
        baseline=arguments.baseline,
        reference=arguments.reference,
        max_pixels=arguments.max_pixels,
        time_limit=arguments.time_limit,
    )


def _masks(arguments: argparse.Namespace) -> tuple["MaskSource", ...]:
    """Each mask is read as if it alone had been given, with those of the other flags that bear on it."""
    given = vars(arguments)
    sources = {
        "mask": (),
        "random": ("seed",),
        "generate": ("seed", "ratio"),
        "mask_color": ("tolerance",),
        "mask_from_alpha": (),
        "mask_from_nodata": (),
    }
    chosen = [
        (flag, value)
        for flag in sources
        if given[flag] not in (None, False)
        for value in (given[flag] if isinstance(given[flag], list) else [given[flag]])
    ]
    if not chosen:
        raise InputError("Give at least one mask, such as --random 0.5, --generate text or --mask FILE.")
    # A detail that bears on no mask stays, for `mask_source` to refuse.
    blank = {name: arguments.default(name) for flag, _ in chosen for name in (flag, *sources[flag])}
    return tuple(
        shared.mask_source(
            argparse.Namespace(
                **given | blank | {name: given[name] for name in sources[flag]} | {flag: value}
            )
        )
        for flag, value in chosen
    )


def _methods(arguments: argparse.Namespace) -> dict[str, "Entrant"]:
    from inpaint.compare.job import Function, Results

    methods: dict[str, Entrant] = dict(_builtins(arguments.methods, shared.parse_settings(arguments.set)))

    def add(text: str, flag: str, form: str, pattern: str, make: Callable[[str], "Entrant"]) -> None:
        name, _, value = text.partition("=")
        if not name.strip() or not re.fullmatch(pattern, value, re.DOTALL):
            raise InputError(f"{flag} takes NAME={form}, not {text!r}.")
        if name in methods:
            raise InputError(f"Two of the methods are named {name!r}; choose another name for {flag}.")
        methods[name] = make(value)

    for text in arguments.functions:
        add(text, "--with", "module:function", r"(.+\.py|\w[\w.-]*):\w[\w.]*", Function)
    for text in arguments.results:
        add(text, "--results", "FOLDER", ".+", lambda folder: Results(Path(folder)))
    if not methods:
        raise InputError("--methods names no method.")
    return methods


def _builtins(listed: str, settings: dict[str, str]) -> dict[str, "Builtin"]:
    """Hand each setting to the method that it names, or else to every method that has the option."""
    from inpaint.compare.job import Builtin
    from inpaint.methods.options import describe
    from inpaint.methods.registry import find_method

    methods: dict[str, str] = {}
    for word in filter(None, map(str.strip, listed.split(","))):
        name, _, method = word.rpartition("=")
        if methods.setdefault(name or method, method) != method:
            raise InputError(f"Two of the methods are named {name or method!r}.")
    declared = {name: describe(find_method(method).options) for name, method in methods.items()}
    options: dict[str, dict[str, str]] = {name: {} for name in methods}
    for key in sorted(settings, key=lambda key: "." in key):
        owner, _, option = key.rpartition(".")
        takers = [name for name in methods if name == owner or (not owner and option in declared[name])]
        if not takers:
            raise InputError(f"--set {key} applies to none of the methods compared ({', '.join(methods)}).")
        for name in takers:
            options[name][option] = settings[key]
    return {name: Builtin(method, options[name]) for name, method in methods.items()}
