"""`inpaint models`: list the networks' weights, and download them when asked."""

import argparse

from inpaint.cli.terminal import print_notes, printable, progress_bar
from inpaint.errors import InputError
from inpaint.models.weights import MODELS, Weights


def add_command(commands: argparse._SubParsersAction) -> None:
    """Declare the command and its flags."""
    parser = commands.add_parser(
        "models",
        help="list or download the weights of lama, migan and sam",
        description="List the networks' weights. Nothing is downloaded unless you ask for it.",
        allow_abbrev=False,
    )
    parser.set_defaults(run=run_list)
    actions = parser.add_subparsers(title="actions", dest="action", metavar="[ACTION]")
    download = actions.add_parser(
        "download", help="fetch a network's weights from Hugging Face, and check them", allow_abbrev=False
    )
    download.add_argument("name", choices=MODELS)
    download.set_defaults(run=run_download)


def run_list(arguments: argparse.Namespace) -> None:
    """Print each network, its size and licence, and whether its weights are here."""
    for weights in MODELS.values():
        print(f"{weights.name}: {weights.title}, {weights.megabytes}, {weights.licence} licence")
        print(f"  {_state(weights)}")


def run_download(arguments: argparse.Namespace) -> None:
    """Download the named networks' weights."""
    from inpaint.models.downloading import download

    weights = MODELS[arguments.name]
    with progress_bar(f"Downloading {weights.title} ({weights.megabytes})") as show:
        path = download(weights, show)
    print(f"{weights.title} is in {printable(path)}, and its SHA-256 is the published one.")
    if weights.own:
        print_notes([f"The file in {weights.variable} is used instead, until you unset that."])


def _state(weights: Weights) -> str:
    try:
        path = printable(weights.locate())
    except InputError as error:
        return f"Not here. {error}"
    return f"Here, from {weights.variable}: {path}" if weights.own else f"Here: {path}"
