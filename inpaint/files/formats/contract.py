"""How a format is declared, and what its module must provide."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from importlib import import_module
from typing import Any, BinaryIO, Literal, Protocol, cast

from inpaint.files.limits import ReadBudget
from inpaint.files.messages import Unreadable
from inpaint.files.picture import Model, Picture

Note = Callable[[str], None]
"""A writer calls this with a sentence for each thing that it has to change."""

CAMERA_RAW = "is a camera raw file; develop it to TIFF or JPEG first"


def unsupported(kind: str, advice: str = "save it again with another program") -> Unreadable:
    """Return the error for a valid file of a variant that cannot be decoded."""
    return Unreadable(f"is a rare kind of {kind}, which is unsupported; {advice}")


class Codec(Protocol):
    """The module in this folder that is named after a format."""

    def read(self, stream: BinaryIO, budget: ReadBudget) -> Picture:
        """Return the pixels and metadata as stored. Any exception but `Unreadable` means damage."""

    def write(self, picture: Picture, note: Note) -> bytes | bytearray:
        """Encode a picture that has been fitted to the format."""


@dataclass(frozen=True)
class Format:
    """A file format: how it is recognised, and what it can store."""

    name: str
    suffixes: tuple[str, ...]
    signature: bytes | None
    """A regular expression for the start of a file. None if it is read as another of its family."""
    metadata: tuple[str, ...]
    """The fields of `Metadata` that it holds."""
    bits: int | None = 8
    """The most bits a channel. None takes any dtype, further channels and premultiplied alpha."""
    dtypes: tuple[str, ...] = ()
    """The dtypes that it stores unchanged, besides uint8 and uint16."""
    models: tuple[Model, ...] = ("grey", "RGB")
    alpha: bool = True
    palette: Literal["never", "opaque", "any", "always"] = "never"
    lossy: bool = False
    """Whether it is lossy when no quality is given."""
    has_quality: bool = False
    gain_maps: tuple[str, ...] = ()
    """The dialects of gain map that it holds."""
    max_side: int = 2**31 - 1
    several: Literal["frames", "pages"] | None = None
    """Whether it holds an animation, or any pictures one after another."""
    tick: Fraction | None = None
    """The unit of frame durations, in seconds."""
    family: str | None = None
    """The name shared by formats that use one codec, such as "PNM"."""
    settings: dict[str, Any] = field(default_factory=dict, hash=False)
    """Settings that tell a shared codec which format to write."""
    footer: bytes | None = None
    """How a file ends, where the signature is too weak to tell it among all kinds of file."""

    @property
    def codec(self) -> Codec:
        """The format's module. It is imported on first use, since importing them all is slow."""
        return cast(
            Codec,
            import_module(f"inpaint.files.formats.{(self.family or self.name).lower().replace(' ', '_')}"),
        )
