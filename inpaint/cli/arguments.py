"""Flags that several commands share. Nothing heavy is imported until a command runs."""

import argparse
import dataclasses
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inpaint.errors import InputError
from inpaint.jobs.coordinates import box_or_file
from inpaint.jobs.mask_sources import MASK_FLAGS, MaskFlag
from inpaint.pipeline.metrics import METRICS, SSIM_WINDOWS, Scoring

if TYPE_CHECKING:
    from inpaint.jobs.job import MaskSource

# Repeated here so that --help need not import NumPy; a test keeps it equal to its source.
MAX_PIXELS = 150_000_000


def add_mask_arguments(
    parser: argparse.ArgumentParser, *, folder: bool = False, required: bool = True, several: bool = False
) -> argparse._ArgumentGroup:
    """Add the flags that give a mask, and return their group.

    With `several`, as in a comparison, any number may be given and each collects a list.
    """
    group = parser.add_argument_group("the masks (give one or more)" if several else "the mask (give one)")
    source = group if several else group.add_mutually_exclusive_group(required=required)
    for way in MASK_FLAGS:
        if way.compared or not several:
            source.add_argument(way.flag, **_declared(way, folder, several))
    details = parser.add_argument_group("the mask's details")
    details.add_argument(
        "--ratio",
        type=number(float, 0, 1, below=True),
        help="the share for --generate random, slices or stripes (default 0.5)",
    )
    details.add_argument("--seed", type=number(int, 0), metavar="N", help="of a generated mask (default 0)")
    details.add_argument(
        "--tolerance",
        type=number(int, 0, 255),
        metavar="N",
        help="how many of 255 levels a pixel may be from --mask-color (default 0, or 48 in a lossy file)",
    )
    if not several:
        details.add_argument(
            "--no-shadow", action="store_true", help="leave the shadow of what --select takes"
        )
    details.add_argument(
        "--per-entry", action="store_true", help="give each channel or band a mask of its own"
    )
    details.add_argument("--mask-variable", metavar="NAME", help="which array of a .mat file is the mask")
    details.add_argument("--invert-mask", action="store_true", help="fill the other pixels")
    details.add_argument(
        "--grow", type=number(int, 0), default=0, metavar="PX", help="widen the mask past a halo"
    )
    return source


def _declared(way: MaskFlag, folder: bool, several: bool) -> dict[str, Any]:
    if way.metavar is None:
        return {"action": "store_true", "help": way.help}
    parse = _checking(way.parse)
    if several and way.field == "kind":
        listing = {"type": lambda text: [*map(parse, text.split(","))], "action": "extend"}
        return listing | {"metavar": f"{way.metavar},...", "help": way.help}
    is_file = way.field == "file"
    return {
        "type": parse,
        "action": "append" if way.repeats or (several and is_file) else "store",
        "metavar": way.metavar + "_OR_DIR" * (folder and is_file),
        "help": way.help + "; a folder holds masks named like the pictures" * (folder and is_file),
    }


def _checking(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    def checked(text: str) -> Any:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return checked


def mask_source(arguments: argparse.Namespace) -> "MaskSource":
    """Return the mask source that the parsed flags describe, or refuse flags that do not go together."""
    from inpaint.files.masks import parse_colour
    from inpaint.jobs.job import MaskSource

    given = {
        name: value for name, value in vars(arguments).items() if value is not None and value is not False
    }
    (way,) = (way for way in MASK_FLAGS if way.name in given)
    if "seed" in given and "seed" not in way.details:
        raise InputError("--seed is for a generated mask; to seed a method, pass --set seed=N.")
    for detail in sorted(
        given.keys() & {name for other in MASK_FLAGS for name in other.details} - set(way.details)
    ):
        flags = [
            other.flag + " random" * (detail == "ratio") for other in MASK_FLAGS if detail in other.details
        ]
        raise InputError(f"--{detail.replace('_', '-')} goes with {' or '.join(flags)}.")
    value = given[way.name]
    fields: dict[str, Any] = {way.field: tuple(value) if way.repeats else value}
    if way.name == "random":
        fields = {"kind": "random", "ratio": value}
    elif way.name == "mask_color":
        parse_colour(value)
    fields |= {
        name: given[name] for name in way.details if name in given and name not in ("within", "no_shadow")
    }
    return MaskSource(
        **fields, shadow="no_shadow" not in given, invert=arguments.invert_mask, grow=arguments.grow
    )


def add_method_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--method` and `--set`."""
    parser.add_argument(
        "--method", default="auto", metavar="NAME", help="see `inpaint methods` (default auto)"
    )
    add_set_argument(parser)


def add_set_argument(parser: argparse.ArgumentParser) -> None:
    """Add `--set KEY=VALUE`."""
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="set an option; may be repeated"
    )


def parse_settings(settings: Sequence[str]) -> dict[str, str]:
    """Turn the values of `--set` into a dictionary of text."""
    pairs = [setting.partition("=") for setting in settings]
    for key, equals, _ in pairs:
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {key!r}.")
    return {key.strip(): value.strip() for key, _, value in pairs}


def add_steering_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--source`, `--guide`, `--shot`, `--wrap` and `--alpha`."""
    parser.add_argument(
        "--shot",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="another photograph of the same scene, to fill from; repeat it for up to 16",
    )
    parser.add_argument(
        "--source",
        type=Path,
        metavar="FILE",
        help="a mask: texture is copied only from its white or painted part",
    )
    parser.add_argument(
        "--guide",
        type=Path,
        metavar="FILE",
        help="a rough answer for the whole picture, at any size, to follow",
    )
    add_wrap_argument(parser)
    parser.add_argument(
        "--alpha",
        choices=("cut-out", "data"),
        help="whether alpha hides the colour, or holds data of its own (default: judged from the picture)",
    )


def add_wrap_argument(parser: argparse.ArgumentParser) -> None:
    """Add `--wrap`."""
    parser.add_argument(
        "--wrap",
        choices=("x", "y", "xy", "none"),
        help="the edges that join: x is left to right (default: x in a tagged full panorama, else none)",
    )


def add_nodata_argument(parser: argparse.ArgumentParser) -> None:
    """Add `--nodata`."""
    parser.add_argument(
        "--nodata",
        type=float,
        metavar="VALUE",
        help="marks gaps, which outside the mask are neither read nor changed (default: the file's own)",
    )
    # argparse would take the usual -3.4e38 for a flag.
    parser._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)


def add_search_arguments(parser: argparse.ArgumentParser, sought: str) -> None:
    """Add `--within` and `--sensitivity`. `sought` names what is detected, for the help."""
    parser.add_argument(
        "--within",
        type=_checking(box_or_file),
        metavar="FILE|L,T,R,B",
        help=f"where the {sought} is: a mask, or a box in pixels or percent, as 70%%,80%%,100%%,100%%",
    )
    parser.add_argument(
        "--sensitivity",
        type=number(float, 0, 1),
        metavar="S",
        help=f"0 to 1; higher finds more {sought} (default 0.5)",
    )


def add_repair_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--scratches`, `--no-scratches` and `--infrared`."""
    parser.add_argument(
        "--scratches",
        action=argparse.BooleanOptionalAction,
        help="whether to find cracks, hairs, dust and flakes as well as impulse noise and dead pixels "
        "(default: yes, unless --infrared is given)",
    )
    parser.add_argument(
        "--infrared",
        type=lambda text: text if text in ("alpha", "page") else Path(text),
        metavar="FILE|alpha|page",
        help="find the damage in a film scanner's infrared: a file, the fourth channel or a later page",
    )


def repair_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the options of `repair` that the parsed flags set."""
    flags = {"sensitivity": arguments.sensitivity, "scratches": arguments.scratches}
    return parse_settings(arguments.set) | {name: value for name, value in flags.items() if value is not None}


def add_reference_argument(parser: argparse.ArgumentParser) -> None:
    """Add `--reference`."""
    parser.add_argument("--reference", type=Path, metavar="CLEAN", help="a clean picture to score against")


def add_scoring_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--data-range`, `--metrics` and `--ssim-window`."""
    parser.add_argument(
        "--data-range",
        type=number(float, 1e-300, 1e300),
        metavar="R",
        help="the peak value for PSNR and SSIM (default: 255 for 8 bits, and otherwise from the true values)",
    )
    parser.add_argument(
        "--metrics",
        type=_checking(
            lambda text: Scoring(metrics=tuple(METRICS if text == "all" else text.lower().split(","))).metrics
        ),
        default=(),
        metavar="A,B,C",
        help=f"further scores: {', '.join(METRICS)}, or all",
    )
    parser.add_argument(
        "--ssim-window",
        choices=SSIM_WINDOWS,
        default="uniform",
        help="scikit-image's uniform window (the default), or the Gaussian one of MATLAB papers",
    )


def add_array_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--variable` and `--volume`."""
    parser.add_argument(
        "--variable", metavar="NAME,...", help="which array to take, where a .mat file has several"
    )
    parser.add_argument("--volume", action="store_true", help="take the pages of a TIFF as one array")


def add_limit_argument(parser: argparse.ArgumentParser) -> None:
    """Add `--max-megapixels`, which is stored in pixels."""
    megapixels = number(float, 1e-6, 1e6)
    parser.add_argument(
        "--max-megapixels",
        dest="max_pixels",
        type=lambda text: round(megapixels(text) * 1e6),
        default=MAX_PIXELS,
        metavar="N",
        help=f"refuse a larger picture (default {MAX_PIXELS // 10**6})",
    )


def add_writing_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how results are written and reported."""
    parser.add_argument(
        "--quality",
        type=lambda text: text if text == "same" else number(int, 1, 100)(text),
        metavar="N|same",
        help="of a lossy output: 1 to 100, or the same as the picture's; for a clip, 100 is lossless",
    )
    parser.add_argument(
        "--keep-date", action="store_true", help="give the result the picture's modification time"
    )
    parser.add_argument("--strip-metadata", action="store_true", help="keep only the colour profile")
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="let an output replace an input, or a file that inpaint did not write or that has changed since",
    )
    add_scoring_arguments(parser)
    add_array_arguments(parser)
    add_limit_argument(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the input and output flags of a command that turns one picture into another."""
    parser.add_argument(
        "image",
        type=Path,
        metavar="IMAGE",
        help="PNG, JPEG, TIFF, WebP, HEIC, AVIF, JPEG XL, GIF, .npy, .mat and others; "
        "for fill, MP4, MOV, MKV or WebM too",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="the result; its suffix picks the format",
    )
    parser.add_argument(
        "--save-mask", type=Path, metavar="FILE", help="also write the pixels filled, in white"
    )
    add_reference_argument(parser)
    add_nodata_argument(parser)
    add_writing_arguments(parser)


def job_fields(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the fields that fills and repairs share, as far as the command has their flags."""
    from inpaint.jobs.job import Job

    return {
        field.name: getattr(arguments, field.name)
        for field in dataclasses.fields(Job)
        if field.name in arguments
    }


def number(kind: type, low: float, high: float = math.inf, *, below: bool = False) -> Callable[[str], Any]:
    """Return an argparse type for a number from `low` to `high`, or to just `below` it."""
    end = "up" if high == math.inf else f"to {'under ' * below}{high:g}"

    def parse(text: str) -> Any:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high or (below and value == high):
            raise argparse.ArgumentTypeError(
                f"{text!r} is not a {'whole ' * (kind is int)}number from {low:g} {end}"
            )
        return value

    return parse
