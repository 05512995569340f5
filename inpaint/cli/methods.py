"""`inpaint methods`: list the methods and their options."""

import argparse


def add_command(commands: argparse._SubParsersAction) -> None:
    """Declare the command and its flags."""
    parser = commands.add_parser("methods", help="list the methods and their options", allow_abbrev=False)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    """Run the command with its parsed flags."""
    from inpaint.core.options import describe
    from inpaint.methods.registry import METHODS

    for method in METHODS.values():
        print(f"{method.name}: {method.summary}")
        print(f"  From: {method.citation}")
        for name, option in describe(method.options).items():
            print(f"  --set {name}={option.default}  {option.help} ({option.allowed})")
        print()
