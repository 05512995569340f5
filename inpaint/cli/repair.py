"""`inpaint repair`: find the damage in one picture, and fill it."""

import argparse

from inpaint.cli import arguments as shared
from inpaint.cli.terminal import print_outcome, progress_bar


def add_command(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "repair",
        help="find and fill dust, dead pixels, cracks and scratches, with no mask",
        description="Find dust, dead pixels, impulse noise and thin specks, and fill them. For an old "
        "photograph or a film scan, add --scratches or --infrared. Only what is surely damage is taken: "
        "point at the rest with --within.",
        allow_abbrev=False,
    )
    shared.add_search_arguments(parser, "damage")
    shared.add_file_arguments(parser)
    shared.add_repair_arguments(parser)
    shared.add_set_argument(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from inpaint.jobs.dates import date_of, set_date
    from inpaint.jobs.job import RepairJob
    from inpaint.jobs.running import run_repair

    job = RepairJob(
        options=shared.repair_options(arguments), infrared=arguments.infrared, **shared.job_fields(arguments)
    )
    date = date_of(job.image) if arguments.keep_date else None
    with progress_bar("Repairing") as show:
        outcome = run_repair(job, lambda progress: show(progress.fraction))
    set_date(outcome.output, date)
    print_outcome(outcome, arguments.json)
