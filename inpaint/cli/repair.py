"""`inpaint repair`: find the damage in one picture, and fill it."""

import argparse

from inpaint.cli import arguments as shared


def add_command(commands: argparse._SubParsersAction) -> None:
    """Declare the command and its flags."""
    parser = commands.add_parser(
        "repair",
        help="find and fill dust, dead pixels, cracks and scratches, with no mask",
        description="Find cracks, scratches, hairs, dust, dead pixels and impulse noise, and fill them. Only "
        "what is surely damage is taken: point at the rest with --within.",
        allow_abbrev=False,
    )
    shared.add_search_arguments(parser, "damage")
    shared.add_file_arguments(parser)
    shared.add_repair_arguments(parser)
    shared.add_set_argument(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    """Run the command with its parsed flags."""
    from inpaint.cli.running import run_one
    from inpaint.jobs.job import RepairJob
    from inpaint.jobs.running import run_repair

    job = RepairJob(
        options=shared.repair_options(arguments), infrared=arguments.infrared, **shared.job_fields(arguments)
    )
    run_one(run_repair, job, "Repairing", arguments)
