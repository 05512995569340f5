"""`inpaint batch`: fill a folder tree, on this machine's workers or on a Dask cluster."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from inpaint.cli import arguments as shared
from inpaint.cli.terminal import print_notes, printable, progress_bar
from inpaint.errors import InputError, WorkerError

if TYPE_CHECKING:
    from inpaint.batch import BatchJob, Row, Tally

_MAX_NOTES = 10  # different ones shown; the table has them all


def add_command(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "batch",
        help="fill every picture in a folder tree",
        description="Fill every picture in a folder tree, and write results.csv beside the results. "
        "Run it again to go on after an interruption: finished pictures are skipped.",
        allow_abbrev=False,
    )
    parser.add_argument("images", type=Path, metavar="IMAGE_DIR", help="the pictures, in any subfolders")
    shared.add_mask_arguments(parser, folder=True)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="the folder for the results"
    )
    parser.add_argument(
        "--format", metavar="SUFFIX", help="of the results, such as png (default: each picture's own)"
    )
    shared.add_method_arguments(parser)
    parser.add_argument(
        "--jobs",
        type=shared.number(int, 1, 512),
        metavar="N",
        help="pictures solved at once (default: one a core)",
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="solve on the Dask cluster at tcp://HOST:PORT")
    shared.add_writing_arguments(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from inpaint.batch import RESULTS_NAME, run_batch
    from inpaint.jobs.running import JSON_VERSION

    job, shown = _job(arguments), set[str]()
    with progress_bar("Filling") as show:

        def report(row: "Row", tally: "Tally") -> None:
            if row.status == "failed":
                print_notes(f"{printable(row.picture)}: {reason}" for reason in row.messages)
            elif row.status == "filled" and len(shown) < _MAX_NOTES:
                print_notes(f"{printable(row.picture)}: {note}" for note in row.messages if note not in shown)
                shown.update(row.messages)
            done = tally.filled + tally.skipped + tally.failed
            show(done / tally.total, f"{done}/{tally.total}")

        tally = run_batch(job, report, lambda note: print_notes([note]))

    table = job.output / RESULTS_NAME
    counts = {name: getattr(tally, name) for name in ("filled", "skipped", "failed", "ignored")}
    if arguments.json:
        print(json.dumps({"version": JSON_VERSION, **counts, "results": str(table)}))
    else:
        others = f"; other files ignored: {tally.ignored}" if tally.ignored else ""
        print(
            f"{printable(table)}: {tally.filled} filled, {tally.skipped} skipped as done, "
            f"{tally.failed} failed{others}"
        )
    if tally.failed:
        error = InputError if tally.bad_inputs == tally.failed else WorkerError
        raise error(f"{tally.failed} of {tally.total} pictures failed.")


def _job(arguments: argparse.Namespace) -> "BatchJob":
    from inpaint.batch import BatchJob
    from inpaint.files import SUFFIXES

    suffix = arguments.format and "." + arguments.format.lower().lstrip(".")
    if suffix is not None and suffix not in SUFFIXES:
        known = ", ".join(suffix[1:] for suffix in SUFFIXES)
        raise InputError(f"There is no format {arguments.format!r}; choose from {known}.")
    return BatchJob(
        arguments.images,
        arguments.output,
        shared.mask_source(arguments),
        method=arguments.method,
        options=shared.parse_settings(arguments.set),
        suffix=suffix,
        strip_metadata=arguments.strip_metadata,
        overwrite=arguments.overwrite,
        max_pixels=arguments.max_pixels,
        workers=arguments.jobs,
        scheduler=arguments.scheduler,
    )
