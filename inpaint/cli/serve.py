"""`inpaint serve`: the page and its HTTP endpoints."""

import argparse
from dataclasses import fields

from inpaint.runtime.cores import thread_limits
from inpaint.runtime.environment import variables
from inpaint.runtime.network import NO_PROXY
from inpaint.web.server.settings import Settings, flag, read_settings


def add_command(commands: argparse._SubParsersAction) -> None:
    """Add the `serve` command, with one flag for each setting."""
    parser = commands.add_parser(
        "serve",
        help="serve the page and the HTTP endpoints",
        description="Serve the page and the HTTP endpoints. Every flag but --window is also an environment "
        "variable: --time-limit is INPAINT_TIME_LIMIT. The flag wins.",
        allow_abbrev=False,
    )
    for setting in fields(Settings):
        shown = ("off", "on")[setting.default] if isinstance(setting.default, bool) else setting.default
        default = f" (default {shown})" if shown != "" else ""
        parser.add_argument(
            flag(setting.name), metavar=setting.metadata["metavar"], help=setting.metadata["help"] + default
        )
    parser.add_argument("--window", action="store_true", help="open the page in a native window")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    """Read the settings, and serve until stopped."""
    settings = read_settings(vars(arguments))

    # This process solves nothing, so BLAS needs no threads. Gradio makes HTTP clients, which we never use.
    with variables(thread_limits(1) | NO_PROXY):
        import scipy.linalg  # noqa: F401

        from inpaint.web.server.startup import serve

    serve(settings, arguments.window)
