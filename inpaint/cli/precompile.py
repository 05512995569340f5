"""`inpaint precompile`: compile the kernels now, so that no fill waits for them."""

import argparse

from inpaint.cli.terminal import print_notes


def add_command(commands: argparse._SubParsersAction) -> None:
    """Declare the command and its flags."""
    parser = commands.add_parser(
        "precompile", help="compile the methods now, not at their first use", allow_abbrev=False
    )
    parser.add_argument(
        "--portable",
        action="store_true",
        help="compile for common processors, not just this one, as when building an image",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    """Run the command with its parsed flags."""
    from inpaint.runtime.processors import precompile_for

    precompile_for(arguments.portable)

    from inpaint import files
    from inpaint.pipeline.warming import warm_up

    print_notes(["Compiling whatever is not compiled yet. This can take a minute."])
    warm_up()
    files.warm_up()
