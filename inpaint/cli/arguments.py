"""Flags that several commands share. Nothing heavy is imported until a command runs."""

import argparse
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inpaint.errors import InputError

if TYPE_CHECKING:
    from inpaint.jobs.job import MaskSource

# Repeated here so that --help need not import NumPy; a test keeps both equal to their sources.
MASK_KINDS = ("random", "blocks", "triangle", "diamond", "text", "scratches")
MAX_PIXELS = 150_000_000


def add_mask_arguments(
    parser: argparse.ArgumentParser, *, folder: bool = False, required: bool = True, several: bool = False
) -> argparse._ArgumentGroup:
    """Return the group of flags that each give a mask. With `several`, those that take values make lists."""
    title = "the masks (give one or more)" if several else "the mask (give one of the first six)"
    group = parser.add_argument_group(title)
    source = group if several else group.add_mutually_exclusive_group(required=required)

    def values(parse: Callable[[str], Any], name: str) -> dict[str, Any]:
        if not several:
            return {"type": parse, "metavar": name}
        return {
            "type": lambda text: [*map(parse, text.split(","))],
            "metavar": f"{name},...",
            "action": "extend",
        }

    source.add_argument(
        "--mask",
        type=Path,
        action="append" if several else "store",
        metavar="FILE_OR_DIR" if folder else "FILE",
        help="white or painted means fill" + "; a folder holds masks named like the pictures" * folder,
    )
    source.add_argument(
        "--mask-from-alpha", action="store_true", help="fill the picture's transparent pixels"
    )
    source.add_argument(
        "--mask-from-nodata", action="store_true", help="fill the gaps: NaN, and the nodata value"
    )
    source.add_argument(
        "--mask-color", metavar="COLOR", help="fill the pixels of a colour: magenta, ff00ff or 255,0,255"
    )
    share = number(float, 0, 1, below=True)
    source.add_argument("--random", **values(share, "RATIO"), help="hide this share of the pixels, at random")
    source.add_argument(
        "--generate", **values(_mask_kind, "KIND"), help=f"hide a pattern: {', '.join(MASK_KINDS)}"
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
    return source


def _mask_kind(text: str) -> str:
    if text not in MASK_KINDS:
        raise argparse.ArgumentTypeError(f"invalid choice: {text!r} (choose from {', '.join(MASK_KINDS)})")
    return text


def mask_source(arguments: argparse.Namespace) -> "MaskSource":
    from inpaint.files.masks import parse_colour
    from inpaint.jobs.job import MaskSource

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
        from_nodata=arguments.mask_from_nodata,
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


def add_steering_arguments(parser: argparse.ArgumentParser) -> None:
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


def add_wrap_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--wrap",
        choices=("x", "y", "xy", "none"),
        help="the edges that join: x is left to right (default: x in a tagged full panorama, else none)",
    )


def add_nodata_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--nodata",
        type=float,
        metavar="VALUE",
        help="marks gaps, which outside the mask are neither read nor changed (default: the file's own)",
    )
    # argparse would take the usual -3.4e38 for a flag.
    parser._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)


def add_repair_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sensitivity", type=number(float, 0, 1), metavar="S", help="0 to 1; higher finds more (default 0.5)"
    )
    parser.add_argument("--scratches", action="store_true", help="also find cracks, hairs, dust and flakes")
    parser.add_argument(
        "--infrared",
        type=lambda text: text if text in ("alpha", "page") else Path(text),
        metavar="FILE|alpha|page",
        help="find the damage in a film scanner's infrared: a file, the fourth channel or a later page",
    )


def repair_options(arguments: argparse.Namespace) -> dict[str, Any]:
    flags = {"sensitivity": arguments.sensitivity, "scratches": arguments.scratches or None}
    return parse_settings(arguments.set) | {name: value for name, value in flags.items() if value is not None}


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
    add_nodata_argument(parser)
    add_writing_arguments(parser)


def job_fields(arguments: argparse.Namespace) -> dict[str, Any]:
    """What `add_file_arguments` gathered, as the fields of a job."""
    names = (
        "image",
        "output",
        "reference",
        "save_mask",
        "nodata",
        "strip_metadata",
        "overwrite",
        "max_pixels",
    )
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
