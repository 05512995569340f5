"""`inpaint fill`: fill the masked pixels of one picture, in this process and on all its cores."""

import argparse

from inpaint.cli import arguments as shared


def add_command(commands: argparse._SubParsersAction) -> None:
    """Declare the command and its flags."""
    parser = commands.add_parser(
        "fill",
        help="fill the masked pixels of a picture",
        description="Fill the masked pixels of a picture. PSNR and SSIM are printed where there is a truth: "
        "with --reference, or when a generated mask simulates damage.",
        allow_abbrev=False,
    )
    shared.add_mask_arguments(parser)
    shared.add_search_arguments(parser, "text")
    shared.add_file_arguments(parser)
    shared.add_method_arguments(parser)
    shared.add_steering_arguments(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    """Run the command with its parsed flags."""
    from inpaint.cli.running import run_one
    from inpaint.jobs.job import FillJob
    from inpaint.jobs.running import run_fill

    job = FillJob(
        mask=shared.mask_source(arguments),
        method=arguments.method,
        options=shared.parse_settings(arguments.set),
        source=arguments.source,
        guide=arguments.guide,
        shots=tuple(arguments.shot),
        wrap=arguments.wrap,
        alpha=arguments.alpha,
        **shared.job_fields(arguments),
    )
    run_one(run_fill, job, "Filling", arguments)
