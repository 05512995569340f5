"""Show a decoded frame as upright RGB, and write filled pixels back into its own planes.

Only the window that is asked for is converted, and only the filled pixels are converted back. So every other
sample reaches the encoder as it was decoded, whatever the range, matrix and depth.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import av
import cv2
import numpy as np
from numpy.typing import NDArray

from inpaint.core.morphology import any_in_cells, bounds
from inpaint.core.types import Box, Hole

# The weights of red and blue in luma, by the matrix's code in ITU-T H.273.
_BT709, _BT601, _BT2020 = (0.2126, 0.0722), (0.299, 0.114), (0.2627, 0.0593)
_LUMA_WEIGHTS = {1: _BT709, 4: (0.3, 0.11), 5: _BT601, 6: _BT601, 7: (0.212, 0.087), 9: _BT2020, 10: _BT2020}
_HIGH_DEFINITION = 720  # rows; players assume BT.709 from here up, where a file names no matrix
_FULL_RANGE = 2


def planar_format(frame: av.VideoFrame) -> str:
    """Name the planar pixel format that holds a frame without loss. It is nearly always the frame's own."""
    own = frame.format
    bits = max(component.bits for component in own.components)
    alpha = "a" * any(component.is_alpha for component in own.components)
    even = frame.width % 2 == frame.height % 2 == 0
    is_planar = own.name.startswith(("yuv", "gbr")) and not own.is_big_endian and bits <= 16
    if is_planar and even and min(own.chroma_width(4), own.chroma_height(4)) >= 2:
        return own.name
    depth = "" if bits <= 8 else "10le" if bits <= 10 else "16le"
    return f"gbr{alpha}p{depth}" if own.is_rgb or own.has_palette else f"yuv{alpha}444p{depth}"


class VideoFrame:
    """One frame, which is sliced like an H×W×C array of RGB or RGBA: 8 bits, or 16 for a deeper clip."""

    def __init__(self, decoded: av.VideoFrame, number: int, display_matrix: Sequence[int] | None) -> None:
        """`decoded` has a format that `planar_format` names."""
        self.decoded, self.number, self._display_matrix = decoded, number, display_matrix
        self._bits = decoded.format.components[0].bits
        self.dtype = np.dtype(np.uint8 if self._bits == 8 else np.uint16)
        planes = self._planes()
        self.shape = (*planes[0].shape, len(planes))
        self.nbytes = sum(plane.nbytes for plane in planes)
        self._cell = planes[0].shape[0] // planes[1].shape[0], planes[0].shape[1] // planes[1].shape[1]
        usual = _BT709 if min(decoded.width, decoded.height) >= _HIGH_DEFINITION else _BT601
        self._to_rgb, self._from_rgb = _matrices(
            None if decoded.format.is_rgb else _LUMA_WEIGHTS.get(decoded.colorspace, usual),
            decoded.color_range == _FULL_RANGE or decoded.format.name.startswith("yuvj"),
            self._bits,
            len(planes),
        )

    def __getitem__(self, box: Box) -> NDArray[Any]:
        rows, columns = (np.arange(length)[axis] for length, axis in zip(self.shape, box, strict=False))
        planes = [
            plane[box]
            if plane.shape == self.shape[:2]
            else plane[rows // self._cell[0]].take(columns // self._cell[1], axis=1)
            for plane in self._planes()
        ]
        return cv2.transform(cv2.merge([np.ascontiguousarray(plane) for plane in planes]), self._to_rgb)

    def whole_samples(self, hole: Hole) -> Hole:
        """Grow a mask over the pixels that share a chroma sample with it, as they have its colour."""
        if self._cell == (1, 1) or not hole.any():
            return hole
        box, grown = self._aligned(bounds(hole)), hole.copy()
        grown[box] = any_in_cells(hole[box], 2).repeat(2, axis=0).repeat(2, axis=1)
        return grown

    def paste(self, box: Box, pixels: NDArray[Any], hole: Hole) -> None:
        """Write a window's `pixels` where `hole` is true. The hole is of `whole_samples`."""
        self.decoded.make_writable()  # The decoder may still predict other frames from this one.
        outer = self._aligned(box)
        padding = [(own.start - out.start, out.stop - own.stop) for own, out in zip(box, outer, strict=True)]
        hole = np.pad(hole, padding)
        samples = cv2.transform(np.pad(pixels, [*padding, (0, 0)]).astype(np.float32), self._from_rgb)
        for plane, values in zip(self._planes(), cv2.split(samples), strict=True):
            down, across = (1, 1) if plane.shape == self.shape[:2] else self._cell
            changed = hole[::down, ::across]
            values = cv2.resize(values, changed.shape[::-1], interpolation=cv2.INTER_AREA)
            window = plane[outer[0].start // down :, outer[1].start // across :]
            window[: changed.shape[0], : changed.shape[1]][changed] = np.rint(values[changed]).clip(
                0, 2**self._bits - 1
            )

    def _aligned(self, box: Box) -> Box:
        side = max(self._cell)
        rows, columns = (slice(axis.start // side * side, -(-axis.stop // side) * side) for axis in box)
        return rows, columns

    def _planes(self) -> list[NDArray[Any]]:
        """Upright views of the decoder's own memory."""
        stored = (
            np.frombuffer(memoryview(plane), self.dtype).reshape(plane.height, -1)[:, : plane.width]
            for plane in self.decoded.planes
        )
        return [_upright(plane, self._display_matrix) for plane in stored]


def _upright(plane: NDArray[Any], matrix: Sequence[int] | None) -> NDArray[Any]:
    """A display matrix takes a stored (x, y) to (ax + cy, bx + dy)."""
    if matrix is None:
        return plane
    a, b, _, c, d = matrix[:5]
    if abs(b) > abs(a):
        return plane.T[:: -1 if b < 0 else 1, :: -1 if c < 0 else 1]
    return plane[:: -1 if d < 0 else 1, :: -1 if a < 0 else 1]


@cache
def _matrices(
    weights: tuple[float, float] | None, full_range: bool, bits: int, channels: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The affine maps from a frame's samples to RGB, and back. With no `weights`, the planes are G, B, R."""
    white, top, step = 255 if bits == 8 else 65535, 2**bits - 1, 2 ** (bits - 8)
    coding = np.diag([top / white] * channels + [1.0])
    if weights is None:
        coding[:3] = coding[[1, 2, 0]]
    else:
        red, blue = weights
        luma = np.array([red, 1 - red - blue, blue])
        differences = [(np.eye(3)[2] - luma) / (2 - 2 * blue), (np.eye(3)[0] - luma) / (2 - 2 * red)]
        spans = np.array([top] * 3 if full_range else [219 * step, 224 * step, 224 * step])
        coding[:3, :3] = np.array([luma, *differences]) * spans[:, None] / white
        coding[:3, -1] = 0 if full_range else 16 * step, 128 * step, 128 * step
    return np.linalg.inv(coding)[:-1], coding[:-1]
