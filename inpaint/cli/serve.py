"""`inpaint serve`: the page and its HTTP endpoints."""

import argparse
from dataclasses import fields

from inpaint.web.server.settings import Settings, flag, read_settings


def add_command(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "serve",
        help="serve the page and the HTTP endpoints",
        description="Serve the page and the HTTP endpoints. Every flag but --window is also an environment "
        "variable: --time-limit is INPAINT_TIME_LIMIT. The flag wins.",
        allow_abbrev=False,
    )
    for setting in fields(Settings):
        default = f" (default {setting.default})" if setting.default != "" else ""
        parser.add_argument(
            flag(setting.name), metavar=setting.metadata["metavar"], help=setting.metadata["help"] + default
        )
    parser.add_argument("--window", action="store_true", help="open the page in a native window")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    settings = read_settings(vars(arguments))

    from inpaint.web.server.starting import serve

    serve(settings, arguments.window)
