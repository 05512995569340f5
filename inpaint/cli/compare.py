"""`inpaint compare`: several methods on one picture and one mask."""

import argparse
import time
from pathlib import Path

from inpaint.cli import arguments as shared
from inpaint.cli.terminal import print_notes, printable, progress_bar
from inpaint.compare import DEFAULT_METHODS
from inpaint.errors import InputError

_POLL_SECONDS = 0.05


def add_command(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "compare",
        help="run several methods on one picture and write a report",
        description="Run several methods on one picture and one mask. DIR gets each result, results.csv, "
        "report.html and command.txt. --set METHOD.KEY=VALUE is for one method, and --set KEY=VALUE for "
        "each that has the option. The exit code is 1 if any method failed.",
        allow_abbrev=False,
    )
    parser.add_argument("image", type=Path, metavar="IMAGE", help="the picture")
    shared.add_mask_arguments(parser)
    parser.add_argument(
        "--methods", default=",".join(DEFAULT_METHODS), metavar="A,B,C", help="(default %(default)s)"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write")
    shared.add_set_argument(parser)
    shared.add_reference_argument(parser)
    parser.add_argument(
        "--jobs",
        type=shared.number(int, 1),
        metavar="N",
        help="methods at a time (default: one for each core)",
    )
    shared.add_limit_argument(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from inpaint.compare.plan import Plan
    from inpaint.compare.report import text_table
    from inpaint.compare.run import Comparison
    from inpaint.runtime.cores import available_cores
    from inpaint.workers.pool import Pool

    methods = _methods(arguments.methods, shared.parse_settings(arguments.set))
    mask = shared.mask_source(arguments)
    plan = Plan(arguments.image, mask, methods, arguments.output, arguments.reference, arguments.max_pixels)
    workers = min(arguments.jobs or available_cores(), len(methods))
    with Pool(workers) as pool, progress_bar("Comparing") as show:
        comparison = Comparison(pool, plan)
        while not comparison.done:
            time.sleep(_POLL_SECONDS)
            comparison.advance()
            show(comparison.fraction)
    findings = comparison.findings
    assert findings is not None

    failures = [f"{row.method} failed: {row.error}" for row in findings.rows.values() if row.error]
    print_notes([*findings.scene.notes, *failures])
    if not plan.has_truth:
        print_notes(
            ["With no --reference, the scores are against the picture itself: recovery only if it is clean."]
        )
    print(text_table(findings))
    print_notes([f"The report is {printable(plan.folder / 'report.html')}."])
    return 1 if failures else 0


def _methods(listed: str, settings: dict[str, str]) -> dict[str, dict[str, str]]:
    """Hand each setting to the method that it names, or else to every method that has the option."""
    from inpaint.methods.options import describe
    from inpaint.methods.registry import find_method

    declared = {
        name: describe(find_method(name).options) for name in filter(None, map(str.strip, listed.split(",")))
    }
    if not declared:
        raise InputError("--methods names no method.")
    methods: dict[str, dict[str, str]] = {name: {} for name in declared}
    for key in sorted(settings, key=lambda key: "." in key):
        owner, _, option = key.rpartition(".")
        takers = [name for name in methods if name == owner or (not owner and option in declared[name])]
        if not takers:
            raise InputError(f"--set {key} applies to none of the methods compared ({', '.join(methods)}).")
        for name in takers:
            methods[name][option] = settings[key]
    return methods
