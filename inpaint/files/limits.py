"""Limit the pixels, frames and metadata that reading a file may take.

Pixels are always limited. The other limits hold only where they are imposed, as in a server's workers.
"""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from inpaint.files.messages import Unreadable

Part = TypeVar("Part")

_METADATA_SHARE = 1 / 4  # of the decoded bytes
_METADATA_RANGE = (1_000_000, 64_000_000)  # bytes
_CLIP_DIVISOR = 16  # of a picture's pixels; by default that admits 4K
_PARTS, _PARTS_A_FRAME = 100_000, 4  # a PNG of 800 MB in libpng's chunks; a frame's control, data and alpha


@dataclass(frozen=True)
class Limits:
    """A server's limits on input files, with the names of their settings for error messages."""

    max_frames: int
    """Frames or pages in one file."""
    frames_setting: str
    """The name of the setting behind `max_frames`."""
    pixels_setting: str
    """The name of the setting behind a reader's `max_pixels`, which also scales the byte limits."""
    bytes_a_pixel: int = 8
    """Decoded bytes for each of `max_pixels`: four channels of 16 bits."""


_imposed: Limits | None = None


def impose(limits: Limits | None) -> None:
    """Hold every reader in this process to `limits`. None lifts them."""
    global _imposed
    _imposed = limits


class ReadBudget:
    """The resources that reading one file may use.

    A reader checks the sizes that the headers declare before it decodes anything. A check that fails raises
    `Unreadable`.
    """

    def __init__(self, max_pixels: int) -> None:
        self._max_pixels, self._limits = max_pixels, _imposed
        self._parts = self._metadata = 0

    @classmethod
    def unlimited(cls) -> "ReadBudget":
        """Return a budget without limits, for parsing our own encoders' output."""
        budget = cls(sys.maxsize)
        budget._limits = None
        return budget

    def check_size(self, width: int, height: int, frames: int = 1, *, pixel_bytes: float = 4) -> None:
        """Refuse a size that is over the limit on frames, pixels or decoded bytes."""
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

    def check_entries(self, shape: Sequence[int], entry_bytes: int) -> None:
        """Refuse an array that is too large. Each entry counts as a pixel."""
        if (entries := math.prod(shape)) > self._max_pixels:
            setting = self._limits.pixels_setting if self._limits else "--max-megapixels"
            raise Unreadable(
                f"is {'×'.join(map(str, shape))}, over the limit of {self._max_pixels / 1e6:g} million "
                f"entries ({setting})"
            )
        self.check_size(entries, 1, pixel_bytes=entry_bytes)

    def check_clip_size(self, width: int, height: int) -> None:
        """Refuse a video frame that is too large. A server allows less, as encoders hold many frames."""
        self.check_size(width, height)
        if (limits := self._limits) and width * height * _CLIP_DIVISOR > self._max_pixels:
            raise Unreadable(
                f"is {width}×{height}, over the limit of {self._max_pixels / _CLIP_DIVISOR / 1e6:.3g} "
                f"megapixels for a clip (1/{_CLIP_DIVISOR} of {limits.pixels_setting})"
            )

    def check_frames(self, count: int) -> None:
        """Refuse a number of frames over the limit. `count` may be a running total."""
        if (limits := self._limits) and count > limits.max_frames:
            raise Unreadable(
                f"has more frames or pages than the limit of {limits.max_frames:,} ({limits.frames_setting})"
            )

    def count_parts(self, count: int = 1) -> None:
        """Count chunks, segments, boxes or tags, since even short ones cost time and memory."""
        self._parts += count
        if (limits := self._limits) and self._parts > (most := _PARTS + _PARTS_A_FRAME * limits.max_frames):
            raise Unreadable(
                f"is made of more pieces than the limit of {most:,}, which grows with {limits.frames_setting}"
            )

    def counted(self, parts: Iterable[Part]) -> Iterator[Part]:
        """Yield the parts, counting each against the budget."""
        for part in parts:
            self.count_parts()
            yield part

    def count_metadata(self, size: int) -> None:
        """Count bytes of metadata that is decompressed, or that many pages may share."""
        self._metadata += size
        if self._limits and self._metadata > (most := self._max_metadata(self._limits)):
            raise Unreadable(
                f"has more metadata than the limit of {most / 1e6:g} MB, "
                f"which follows {self._limits.pixels_setting} up to {_METADATA_RANGE[1] / 1e6:g} MB"
            )

    @property
    def max_inflated(self) -> int:
        """The size at which to stop decompressing a block: one byte over the remaining budget."""
        return (self._max_metadata(self._limits) - self._metadata if self._limits else _METADATA_RANGE[1]) + 1

    def _max_metadata(self, limits: Limits) -> int:
        least, most = _METADATA_RANGE
        return min(max(int(self._max_pixels * limits.bytes_a_pixel * _METADATA_SHARE), least), most)
