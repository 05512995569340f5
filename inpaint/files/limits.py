"""How much a file may ask of the process that reads it.

Pixels are always limited. The other limits hold only where they are imposed, as in a server's workers.
"""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from inpaint.files.wording import Unreadable

Part = TypeVar("Part")

_METADATA_SHARE = 1 / 4  # of the decoded bytes
_METADATA_RANGE = (1_000_000, 64_000_000)  # bytes
_PARTS, _PARTS_A_FRAME = 100_000, 4  # a PNG of 800 MB in libpng's chunks; a frame's control, data and alpha


@dataclass(frozen=True)
class Limits:
    max_frames: int
    """Frames or pages in one file."""
    frames_setting: str
    """What a refusal calls the setting for `max_frames`."""
    pixels_setting: str
    """What it calls the setting for a reader's `max_pixels`, from which the limits on bytes follow."""
    bytes_a_pixel: int = 8
    """Decoded bytes for each of `max_pixels`: four channels of 16 bits."""


_imposed: Limits | None = None


def impose(limits: Limits | None) -> None:
    """Hold every reader in this process to `limits`. None lifts them."""
    global _imposed
    _imposed = limits


class Allowance:
    """What one file may take. A reader asks with what the headers declare, before it decodes anything."""

    def __init__(self, max_pixels: int) -> None:
        self._max_pixels, self._limits = max_pixels, _imposed
        self._parts = self._metadata = 0

    @classmethod
    def unlimited(cls) -> "Allowance":
        """For what an encoder has just written."""
        allowance = cls(sys.maxsize)
        allowance._limits = None
        return allowance

    def check_size(self, width: int, height: int, frames: int = 1, *, pixel_bytes: float = 4) -> None:
        if width < 1 or height < 1:
            raise ValueError("no pixels")
        self.check_frames(frames)
        limits, pixels = self._limits, width * height * frames
        if pixels > self._max_pixels:
            size = f"{width}×{height}" + f" in each of {frames:,} frames" * (frames > 1)
            setting = f" ({limits.pixels_setting})" if limits else ""
            raise Unreadable(f"is {size}, over the limit of {self._max_pixels / 1e6:g} megapixels{setting}")
        if limits and pixels * pixel_bytes > (most := self._max_pixels * limits.bytes_a_pixel):
            raise Unreadable(
                f"would take {pixels * pixel_bytes / 1e6:.4g} MB once decoded, over the limit of "
                f"{most / 1e6:g} MB ({limits.bytes_a_pixel} bytes for each pixel of {limits.pixels_setting})"
            )

    def check_frames(self, count: int) -> None:
        """`count` may be the frames that have been met so far."""
        if (limits := self._limits) and count > limits.max_frames:
            raise Unreadable(
                f"has more frames or pages than the limit of {limits.max_frames:,} ({limits.frames_setting})"
            )

    def count_parts(self, count: int = 1) -> None:
        """Each chunk, segment, box or tag costs time and memory, however short it is."""
        self._parts += count
        if (limits := self._limits) and self._parts > (most := _PARTS + _PARTS_A_FRAME * limits.max_frames):
            raise Unreadable(
                f"is made of more pieces than the limit of {most:,}, which grows with {limits.frames_setting}"
            )

    def counted(self, parts: Iterable[Part]) -> Iterator[Part]:
        for part in parts:
            self.count_parts()
            yield part

    def count_metadata(self, size: int) -> None:
        """Count the bytes of metadata that is inflated, or that many pages may share."""
        self._metadata += size
        if self._limits and self._metadata > (most := self._max_metadata(self._limits)):
            raise Unreadable(
                f"has more metadata than the limit of {most / 1e6:g} MB, "
                f"which follows {self._limits.pixels_setting} up to {_METADATA_RANGE[1] / 1e6:g} MB"
            )

    @property
    def max_inflated(self) -> int:
        """Where to stop inflating one block: just past what `count_metadata` would take."""
        return (self._max_metadata(self._limits) - self._metadata if self._limits else _METADATA_RANGE[1]) + 1

    def _max_metadata(self, limits: Limits) -> int:
        least, most = _METADATA_RANGE
        return min(max(int(self._max_pixels * limits.bytes_a_pixel * _METADATA_SHARE), least), most)
