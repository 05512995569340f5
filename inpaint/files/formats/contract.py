"""How a format is declared, and what its module must provide."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from typing import BinaryIO, Literal, Protocol, cast

from inpaint.files.picture import Model, Picture

Note = Callable[[str], None]
"""A writer calls this with a sentence for each thing that it has to change."""

CAMERA_RAW = "is a camera raw file; develop it to TIFF or JPEG first"


class CheckSize(Protocol):
    """A reader calls this with what the headers declare, before it decodes anything."""

    def __call__(self, width: int, height: int, frames: int = 1) -> None: ...


class Unreadable(Exception):
    """The message completes the sentence "The picture NAME ..."."""


def unsupported(kind: str, advice: str = "save it again with another program") -> Unreadable:
    return Unreadable(f"is a rare kind of {kind}, which is unsupported; {advice}")


class Codec(Protocol):
    """The module in this folder that is named after a format."""

    def read(self, stream: BinaryIO, check_size: CheckSize) -> Picture:
        """Return the pixels and metadata as stored. Any exception but `Unreadable` means damage."""

    def write(self, picture: Picture, note: Note) -> bytes | bytearray:
        """Encode a picture that has been fitted to the format."""


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    signature: bytes
    """A regular expression that matches the start of a file."""
    metadata: tuple[str, ...]
    """The fields of `Metadata` that it holds."""
    bits: int | None = 8
    """The most bits a channel. None takes any dtype, further channels and premultiplied alpha."""
    models: tuple[Model, ...] = ("grey", "RGB")
    alpha: bool = True
    palette: Literal["never", "opaque", "any", "always"] = "never"
    lossy: bool = False
    max_side: int = 2**31 - 1
    several: Literal["frames", "pages"] | None = None
    """Whether it holds an animation, or any pictures one after another."""
    tick: Fraction | None = None
    """The seconds of which each frame lasts a whole number."""

    @property
    def codec(self) -> Codec:
        """Imported on first use: the libraries of all the formats would take longer than a small job."""
        return cast(Codec, import_module(f"inpaint.files.formats.{self.name.lower()}"))
