"""The command-line flags that give a mask. Their parsing, their checks and `masking.py` follow this list.

It imports nothing heavy, as `--help` reads it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from inpaint.errors import InputError
from inpaint.jobs import coordinates

# Repeated from the generators, which need NumPy; a test keeps the two equal.
MASK_KINDS = ("random", "blocks", "triangle", "diamond", "text", "scratches")
ENTRY_KINDS = ("slices", "stripes")
"""The kinds that always differ from band to band."""
RATIO_KINDS = ("random", *ENTRY_KINDS)


@dataclass(frozen=True)
class MaskFlag:
    """One flag that gives a mask."""

    name: str
    """The flag's name, with underscores."""
    field: str
    """The field of `MaskSource` that it sets. `masking.py` has a function for each."""
    help: str
    metavar: str | None = None
    """A flag without one is a switch."""
    parse: Callable[[str], Any] = str
    details: tuple[str, ...] = ()
    """The flags that go only with this one."""
    repeats: bool = False
    compared: bool = True
    """Whether a comparison takes it. What is found in a picture has no truth to be scored against."""

    @property
    def flag(self) -> str:
        """The flag as it is typed."""
        return f"--{self.name.replace('_', '-')}"


def _share(text: str) -> float:
    try:
        if 0 <= float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"{text!r} is not a number from 0 to under 1")


def _kind(text: str) -> str:
    if text not in MASK_KINDS + ENTRY_KINDS:
        raise InputError(f"invalid choice: {text!r} (choose from {', '.join(MASK_KINDS + ENTRY_KINDS)})")
    return text


MASK_FLAGS = (
    MaskFlag(
        "mask",
        "file",
        "white or painted means fill; for a clip, a file or a folder with one for each frame",
        "FILE",
        Path,
        ("mask_variable", "per_entry"),
    ),
    MaskFlag(
        "select",
        "things",
        "fill the object at a point X,Y or in a box L,T,R,B, in pixels or percent; repeat it for more. "
        "In a clip it is followed; add @60 or @2.5s to name the frame",
        "PLACE",
        coordinates.point_or_box,
        ("no_shadow",),
        repeats=True,
        compared=False,
    ),
    MaskFlag(
        "mask_text",
        "text",
        "fill captions, subtitles, stamps and print",
        details=("sensitivity", "within"),
        compared=False,
    ),
    MaskFlag(
        "mask_moving",
        "moving",
        "fill the passers-by: what two or more --shot files do not show",
        compared=False,
    ),
    MaskFlag(
        "random", "kind", "hide this share of the pixels, at random", "RATIO", _share, ("seed", "per_entry")
    ),
    MaskFlag(
        "generate",
        "kind",
        f"hide a pattern: {', '.join(MASK_KINDS + ENTRY_KINDS)}",
        "KIND",
        _kind,
        ("seed", "ratio", "per_entry"),
    ),
    MaskFlag(
        "mask_color",
        "colour",
        "fill the pixels of a colour: magenta, ff00ff or 255,0,255",
        "COLOR",
        details=("tolerance",),
    ),
    MaskFlag("mask_from_alpha", "from_alpha", "fill the picture's transparent pixels"),
    MaskFlag(
        "mask_from_nodata", "from_nodata", "fill the gaps: NaN, and the nodata value", details=("per_entry",)
    ),
)
