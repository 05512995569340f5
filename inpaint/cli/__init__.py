"""The `inpaint` command. Each module here is one command: `add_command` declares it, and sets its `run`.

The modules import the solvers inside `run`, so that `--help` is quick.
"""

import argparse
import atexit
import gc
import sys
from collections.abc import Sequence

from inpaint.cli import batch, compare, fill, methods, models, precompile, repair, serve
from inpaint.cli.terminal import tolerate_any_encoding
from inpaint.errors import InpaintError, InputError

_COMMANDS = (serve, fill, compare, repair, batch, methods, models, precompile)
_EXIT_FAILURE = 1
_EXIT_BAD_INPUT = 2

# Python's last collection would walk all that Numba and SciPy hold, for memory that is about to be freed.
atexit.register(gc.freeze)


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of the command line, with every subcommand."""
    parser = argparse.ArgumentParser(
        prog="inpaint", description="Restore the missing or unwanted pixels of a picture.", allow_abbrev=False
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.add_command(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit code: 0, 2 for bad input, or 1 for any other failure."""
    tolerate_any_encoding()
    arguments = build_parser().parse_args(argv)
    try:
        return int(arguments.run(arguments) or 0)
    except InpaintError as error:
        print(f"inpaint: {error}", file=sys.stderr)
        return _EXIT_BAD_INPUT if isinstance(error, InputError) else _EXIT_FAILURE
    except MemoryError:
        print("inpaint: There is not enough memory for this picture.", file=sys.stderr)
    except KeyboardInterrupt:
        print("inpaint: Interrupted.", file=sys.stderr)
    return _EXIT_FAILURE
