"""`inpaint batch`: fill or repair a folder tree, on this machine's workers or on a Dask cluster."""

import argparse
import json
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inpaint.cli import arguments as shared
from inpaint.cli.terminal import print_notes, printable, progress_bar
from inpaint.errors import InputError, WorkerError

if TYPE_CHECKING:
    from inpaint.batch.job import BatchJob
    from inpaint.batch.results import Row, Tally
    from inpaint.batch.runners import Runner
    from inpaint.jobs.job import FillJob, RepairJob

_MAX_NOTES = 10  # different ones shown; the table has them all


def add_command(commands: argparse._SubParsersAction) -> None:
    """Declare the command and its flags."""
    parser = commands.add_parser(
        "batch",
        help="fill or repair every picture in a folder tree",
        description="Fill or repair every picture in a folder tree, and write results.csv beside the "
        "results. --mask, --source, --guide, --within and --infrared may name a folder of files named like "
        "the pictures. Run it again to go on after an interruption: finished pictures are skipped.",
        allow_abbrev=False,
    )
    parser.add_argument("images", type=Path, metavar="IMAGE_DIR", help="the pictures, in any subfolders")
    masks = shared.add_mask_arguments(parser, folder=True)
    masks.add_argument(
        "--repair", action="store_true", help="or take no mask, and find each picture's damage"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="the folder for the results"
    )
    parser.add_argument(
        "--format", metavar="SUFFIX", help="of the results, such as png (default: each picture's own)"
    )
    shared.add_method_arguments(parser)
    shared.add_steering_arguments(parser)
    shared.add_search_arguments(parser, "text or damage")
    shared.add_repair_arguments(parser)
    shared.add_nodata_argument(parser)
    add_runner_arguments(parser, "pictures solved", most=512)
    shared.add_writing_arguments(parser)
    parser.set_defaults(run=run, default=parser.get_default)


def add_runner_arguments(parser: argparse.ArgumentParser, what: str, most: float) -> None:
    """Add `--jobs` and `--scheduler`. `what` completes the help of `--jobs`."""
    parser.add_argument(
        "--jobs", type=shared.number(int, 1, most), metavar="N", help=f"{what} at once (default: one a core)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="solve on the Dask cluster at tcp://HOST:PORT")


def open_runner(
    scheduler: str | None, workers: int | None, threads: int | None = None
) -> AbstractContextManager["Runner"]:
    """Open a pool of local workers, or a connection to the Dask scheduler at an address."""
    from inpaint.batch.cluster import cluster_runner
    from inpaint.batch.runners import local_runner

    def say(note: str) -> None:
        print_notes([note])

    return (
        local_runner(workers, threads, say) if scheduler is None else cluster_runner(scheduler, workers, say)
    )


def run(arguments: argparse.Namespace) -> None:
    """Run the command with its parsed flags."""
    from inpaint.batch.results import RESULTS_NAME
    from inpaint.batch.running import run_batch
    from inpaint.jobs.outcome import JSON_VERSION

    job, shown = _job(arguments), set[str]()
    # With --jobs, each worker keeps to one core: that flag is how a user leaves cores for other work.
    threads = 1 if arguments.jobs else None
    with (
        open_runner(arguments.scheduler, arguments.jobs, threads) as runner,
        progress_bar("Repairing" if arguments.repair else "Filling") as show,
    ):

        def report(row: "Row", tally: "Tally") -> None:
            if row.status == "failed":
                print_notes(f"{printable(row.picture)}: {reason}" for reason in row.messages)
            elif row.status == "filled" and len(shown) < _MAX_NOTES:
                print_notes(f"{printable(row.picture)}: {note}" for note in row.messages if note not in shown)
                shown.update(row.messages)
            done = tally.filled + tally.skipped + tally.failed
            show(done / tally.total, f"{done}/{tally.total}")

        tally = run_batch(job, runner, report)

    table = job.each.output / RESULTS_NAME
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
    from inpaint.batch.job import BatchJob
    from inpaint.files import SUFFIXES
    from inpaint.files.video.containers import VIDEO_SUFFIXES

    suffix = arguments.format and "." + arguments.format.lower().lstrip(".")
    if suffix is not None and suffix not in (*SUFFIXES, *VIDEO_SUFFIXES):
        known = ", ".join(suffix[1:] for suffix in (*SUFFIXES, *VIDEO_SUFFIXES))
        raise InputError(f"There is no format {arguments.format!r}; choose from {known}.")
    return BatchJob(
        _repair_job(arguments) if arguments.repair else _fill_job(arguments), suffix, arguments.keep_date
    )


def _fill_job(arguments: argparse.Namespace) -> "FillJob":
    from inpaint.jobs.job import FillJob

    _refuse(arguments, ("scratches", "infrared"), "goes with --repair")
    if not arguments.mask_text:
        _refuse(arguments, ("sensitivity", "within"), "goes with --repair or --mask-text")
    return FillJob(
        mask=shared.mask_source(arguments),
        method=arguments.method,
        options=shared.parse_settings(arguments.set),
        source=arguments.source,
        guide=arguments.guide,
        shots=tuple(arguments.shot),
        wrap=arguments.wrap,
        alpha=arguments.alpha,
        **_job_fields(arguments),
    )


def _repair_job(arguments: argparse.Namespace) -> "RepairJob":
    from inpaint.jobs.job import RepairJob

    of_masks = (
        "ratio",
        "seed",
        "tolerance",
        "invert_mask",
        "grow",
        "no_shadow",
        "per_entry",
        "mask_variable",
    )
    _refuse(
        arguments,
        ("method", "source", "guide", "shot", "wrap", "alpha", *of_masks),
        "does not go with --repair",
    )
    options = shared.repair_options(arguments)
    return RepairJob(options=options, infrared=arguments.infrared, **_job_fields(arguments))


def _job_fields(arguments: argparse.Namespace) -> dict[str, Any]:
    return {"image": arguments.images} | shared.job_fields(arguments)


def _refuse(arguments: argparse.Namespace, names: Sequence[str], reason: str) -> None:
    for name in names:
        if getattr(arguments, name) != arguments.default(name):
            raise InputError(f"--{name.replace('_', '-')} {reason}.")
