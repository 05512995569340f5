"""Flags that several commands share. Nothing heavy is imported until a command runs."""

import argparse
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inpaint.errors import InputError

if TYPE_CHECKING:
    from inpaint.jobs.inputs import MaskSource

# Repeated here so that --help need not import NumPy; a test keeps both equal to their sources.
MASK_KINDS = ("random", "blocks", "triangle", "diamond", "text", "scratches")
MAX_PIXELS = 150_000_000


def add_mask_arguments(parser: argparse.ArgumentParser, *, folder: bool = False) -> None:
    group = parser.add_argument_group("the mask (give one of the first five)")
    source = group.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "--mask",
        type=Path,
        metavar="FILE_OR_DIR" if folder else "FILE",
        help="white or painted means fill" + "; a folder holds masks named like the pictures" * folder,
    )
    source.add_argument(
        "--mask-from-alpha", action="store_true", help="fill the picture's transparent pixels"
    )
    source.add_argument(
        "--mask-color", metavar="COLOR", help="fill the pixels of a colour: magenta, ff00ff or 255,0,255"
    )
    share = number(float, 0, 1, below=True)
    source.add_argument(
        "--random", type=share, metavar="RATIO", help="hide this share of the pixels, at random"
    )
    source.add_argument(
        "--generate", choices=MASK_KINDS, metavar="KIND", help=f"hide a pattern: {', '.join(MASK_KINDS)}"
    )
    group.add_argument("--ratio", type=share, help="the share for --generate random (default 0.5)")
    group.add_argument("--seed", type=number(int, 0), metavar="N", help="of a generated mask (default 0)")
    group.add_argument(
        "--tolerance",
        type=number(int, 0, 255),
        metavar="N",
        help="how many of 255 levels a pixel may be from --mask-color (default 0, or 48 in a lossy file)",
    )
    group.add_argument("--invert-mask", action="store_true", help="fill the other pixels")
    group.add_argument(
        "--grow", type=number(int, 0), default=0, metavar="PX", help="widen the mask past a halo"
    )


def mask_source(arguments: argparse.Namespace) -> "MaskSource":
    from inpaint.files.masks import parse_colour
    from inpaint.jobs.inputs import MaskSource

    kind = "random" if arguments.random is not None else arguments.generate
    if arguments.seed is not None and kind is None:
        raise InputError("--seed is for a generated mask; to seed a method, pass --set seed=N.")
    if arguments.ratio is not None and arguments.generate is None:
        raise InputError("--ratio goes with --generate random.")
    if arguments.mask_color is not None:
        parse_colour(arguments.mask_color)
    elif arguments.tolerance is not None:
        raise InputError("--tolerance goes with --mask-color.")
    return MaskSource(
        file=arguments.mask,
        kind=kind,
        ratio=next(
            ratio for ratio in (arguments.random, arguments.ratio, MaskSource.ratio) if ratio is not None
        ),
        seed=arguments.seed or 0,
        from_alpha=arguments.mask_from_alpha,
        colour=arguments.mask_color,
        tolerance=arguments.tolerance,
        invert=arguments.invert_mask,
        grow=arguments.grow,
    )


def add_method_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method", default="auto", metavar="NAME", help="see `inpaint methods` (default auto)"
    )
    add_set_argument(parser)


def add_set_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="set an option; may be repeated"
    )


def parse_settings(settings: Sequence[str]) -> dict[str, str]:
    pairs = [setting.partition("=") for setting in settings]
    for key, equals, _ in pairs:
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {key!r}.")
    return {key.strip(): value.strip() for key, _, value in pairs}


def add_reference_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--reference", type=Path, metavar="CLEAN", help="a clean picture to score against")


def add_limit_argument(parser: argparse.ArgumentParser) -> None:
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
    parser.add_argument("--strip-metadata", action="store_true", help="keep only the colour profile")
    parser.add_argument("--overwrite", action="store_true", help="let an output replace an input")
    add_limit_argument(parser)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of a command that turns one picture into another."""
    parser.add_argument(
        "image", type=Path, metavar="IMAGE", help="PNG, JPEG, TIFF, WebP, BMP, GIF, HEIC or AVIF"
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
    add_writing_arguments(parser)


def job_fields(arguments: argparse.Namespace) -> dict[str, Any]:
    """What `add_file_arguments` gathered, as the fields of a job."""
    names = ("image", "output", "reference", "save_mask", "strip_metadata", "overwrite", "max_pixels")
    return {name: getattr(arguments, name) for name in names}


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
