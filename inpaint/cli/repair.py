"""`inpaint repair`: find dust, dead pixels and specks in one picture, and fill them."""

import argparse

from inpaint.cli import arguments as shared
from inpaint.cli.terminal import print_outcome, progress_bar


def add_command(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "repair",
        help="find and fill dust, dead pixels and specks, with no mask",
        description="Find dust, dead pixels, impulse noise and thin specks, and fill them. To correct what "
        "was found, edit the file from --save-mask and give it to `inpaint fill`.",
        allow_abbrev=False,
    )
    shared.add_file_arguments(parser)
    parser.add_argument(
        "--sensitivity",
        type=shared.number(float, 0, 1),
        metavar="S",
        help="0 to 1; higher finds more (default 0.5)",
    )
    shared.add_set_argument(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from inpaint.jobs.running import RepairJob, run_repair

    given = {} if arguments.sensitivity is None else {"sensitivity": arguments.sensitivity}
    job = RepairJob(options=shared.parse_settings(arguments.set) | given, **shared.job_fields(arguments))
    with progress_bar("Repairing") as show:
        outcome = run_repair(job, lambda progress: show(progress.fraction))
    print_outcome(outcome, arguments.json)
