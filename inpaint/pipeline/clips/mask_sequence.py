"""Hold a mask for each frame of a long clip in little memory."""

import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from inpaint.core.morphology import bounds
from inpaint.core.types import Box, Hole

_VERSION = 1  # of the stored arrays


@dataclass(frozen=True)
class PackedMask:
    """The box of a mask, and its compressed bits."""

    box: Box
    bits: bytes

    @classmethod
    def of(cls, mask: Hole, origin: tuple[int, int] = (0, 0)) -> Self:
        """Pack a mask whose first pixel lies at the row and column `origin` of the frame."""
        tight = bounds(mask)
        rows, columns = (
            slice(a.start + shift, a.stop + shift) for a, shift in zip(tight, origin, strict=True)
        )
        return cls((rows, columns), zlib.compress(np.packbits(mask[tight]).tobytes()))

    def paint(self, mask: Hole) -> None:
        """Add it to a mask of the whole frame."""
        window = mask[self.box]
        bits = np.unpackbits(np.frombuffer(zlib.decompress(self.bits), np.uint8), count=window.size)
        window |= bits.reshape(window.shape).view(bool)


class MaskSequence:
    """The masks of a clip's frames, by number. A frame that nothing was added to has an empty mask."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape = shape
        self.parts: defaultdict[int, list[PackedMask]] = defaultdict(list)

    def add(self, mask: PackedMask, start: int, stop: int) -> None:
        """Add a mask to the frames from `start` up to `stop`."""
        for number in range(start, stop):
            self.parts[number].append(mask)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Return the masks as plain arrays, for storage. Each row of `parts` is a frame and a mask."""
        distinct = {id(part): part for parts in self.parts.values() for part in parts}
        places = {key: place for place, key in enumerate(distinct)}
        pairs = [(number, places[id(part)]) for number, parts in self.parts.items() for part in parts]
        boxes = [[end for axis in part.box for end in (axis.start, axis.stop)] for part in distinct.values()]
        return {
            "version": np.array(_VERSION),
            "parts": np.array(pairs, np.int64).reshape(-1, 2),
            "boxes": np.array(boxes, np.int64).reshape(-1, 4),
            "ends": np.cumsum([len(part.bits) for part in distinct.values()], dtype=np.int64),
            "packed": np.frombuffer(b"".join(part.bits for part in distinct.values()), np.uint8),
        }

    def add_arrays(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        """Add the masks that `to_arrays` gave."""
        packed, ends = arrays["packed"].tobytes(), arrays["ends"].tolist()
        distinct = [
            PackedMask(np.s_[top:bottom, left:right], packed[start:end])
            for (top, bottom, left, right), start, end in zip(
                arrays["boxes"].tolist(), [0, *ends], ends, strict=False
            )
        ]
        for number, place in arrays["parts"].tolist():
            self.parts[number].append(distinct[place])

    def __getitem__(self, number: int) -> Hole:
        mask = np.zeros(self.shape, bool)
        for part in self.parts.get(number, ()):
            part.paint(mask)
        return mask
