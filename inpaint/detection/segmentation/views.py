"""Choose the crop of the picture that SAM sees, encode it, and cache its predictions."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from inpaint.core.types import Box, Floats, Hole
from inpaint.detection.normalisation import WHITE, Normaliser
from inpaint.detection.segmentation import network
from inpaint.detection.segmentation.prompts import Point, Rectangle

_THUMBNAIL_SIDE = 2 * network.CELLS  # pixels
_CACHE_SIZE = 8  # predictions of 1 MB each
_BAND = 1 << 20  # pixels that are read at once
_CONTEXT = 2.5  # a crop's side over its object's side, which leaves room for a shadow
_MIN_CONTEXT = 0.3  # context needed on each side of an object, as a fraction of its side
_MIN_ZOOM = 2  # a crop is encoded only if it magnifies the object this many times


class Frame(NamedTuple):
    """A rectangle of whole pixels."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def size(self) -> tuple[int, int]:
        """The width and height."""
        return self.right - self.left, self.bottom - self.top

    @property
    def box(self) -> Box:
        """The row and column slices."""
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def holds(self, other: Rectangle) -> bool:
        """Return whether the frame contains a rectangle."""
        left, top, right, bottom = other
        return self.left <= left and self.top <= top and right <= self.right and bottom <= self.bottom

    def normalise(self, x: float, y: float) -> Point:
        """Convert picture coordinates to coordinates from 0 to 1 within the frame."""
        width, height = self.size
        return (x - self.left) / width, (y - self.top) / height

    def pixel_centres(self, pixels: tuple[Point, ...]) -> list[Point]:
        """Return the normalised centres of those pixels that lie in the frame."""
        return [self.normalise(x + 0.5, y + 0.5) for x, y in pixels if self.holds((x, y, x, y))]


@dataclass(frozen=True)
class View:
    """A frame of the picture with its SAM embedding."""

    frame: Frame
    features: network.Features
    thumbnail: NDArray[np.uint8]
    """The frame in RGB, at up to twice the decoder's resolution. Margins and shadows are found on it."""
    _cache: dict[object, Floats] = field(default_factory=dict)

    def predict(self, points: list[Point], labels: list[int]) -> Floats:
        """Return SAM's logit maps for a prompt.

        They are cached, since each further click needs them again.
        """
        if (key := (*points, *labels)) not in self._cache:
            logits, _ = network.decode(self.features, points, labels)
            self._cache[key] = logits[1:] if len(points) == 1 else logits
        self._cache[key] = maps = self._cache.pop(key)
        if len(self._cache) > _CACHE_SIZE:
            del self._cache[next(iter(self._cache))]
        return maps

    @property
    def scale(self) -> float:
        """The number of picture pixels that one thumbnail pixel spans."""
        return max(self.frame.size) / max(self.thumbnail.shape[:2])

    def enlarge(self, cells: Floats) -> Floats:
        """Resize a logit map to the size of the thumbnail."""
        return resized(cells, self.thumbnail.shape[1], self.thumbnail.shape[0])


class Scene:
    """A picture of any type, from which frames are rendered as 8-bit RGB and encoded."""

    def __init__(self, tones: Normaliser, nodata: Hole) -> None:
        self._tones, self._nodata = tones, nodata
        self._colours = tones.read(np.s_[:1, :1], np.ones((1, 1), bool)).shape[2]  # Nodata has no alpha.

    def look(self, frame: Frame) -> View:
        """Run SAM's image encoder on a frame. This is the slow step."""
        width, height = frame.size
        picture, rows = Image.new("RGB", frame.size), math.ceil(_BAND / width)
        for top in range(frame.top, frame.bottom, rows):
            band = slice(top, min(top + rows, frame.bottom)), frame.box[1]
            picture.paste(Image.fromarray(self._rgb(band)), (0, top - frame.top))
        shrink = min(_THUMBNAIL_SIDE / max(width, height), 1)
        square, thumbnail = (
            np.asarray(picture.resize(size, Image.Resampling.BILINEAR))
            for size in (
                (network.SIDE, network.SIDE),
                (math.ceil(width * shrink), math.ceil(height * shrink)),
            )
        )
        return View(frame, network.encode(square), thumbnail)

    def _rgb(self, box: Box) -> NDArray[np.uint8]:
        window = self._tones.read(box, self._nodata[box])
        colours = self._tones.rgb(window)
        # Composite on grey, against which both black and white stand out.
        if window.shape[2] > self._colours:
            colours = colours + (WHITE - window[..., -1:]) / np.float32(2)
        return (colours + 0.5).clip(0, WHITE).astype(np.uint8)


def frame_for(target: Rectangle, whole: Frame) -> Frame:
    """Return the frame to encode: a crop around a small object, or else the whole picture."""
    left, top, right, bottom = target
    side = max(math.ceil(_CONTEXT * max(right - left, bottom - top)), network.CELLS)
    if side * _MIN_ZOOM > max(whole.size):
        return whole
    width, height = (min(side, length) for length in whole.size)
    left = min(max(round((left + right - width) / 2), 0), whole.right - width)
    top = min(max(round((top + bottom - height) / 2), 0), whole.bottom - height)
    return Frame(left, top, left + width, top + height)


def frame_suits(frame: Frame, target: Rectangle, whole: Frame) -> bool:
    """Return whether a frame can be reused for an object: it must show it large enough, with context."""
    left, top, right, bottom = target
    room = _MIN_CONTEXT * max(right - left, bottom - top)
    around = (
        max(left - room, 0),
        max(top - room, 0),
        min(right + room, whole.right),
        min(bottom + room, whole.bottom),
    )
    return frame.holds(around) and max(frame.size) < _MIN_ZOOM * max(frame_for(target, whole).size)


def points_to_mask(points: list[Point], shape: tuple[int, ...]) -> Hole:
    """Return a mask of `shape` that is true at points given in normalised coordinates."""
    cells, (height, width) = np.zeros(shape, bool), shape
    for x, y in points:
        cells[min(int(y * height), height - 1), min(int(x * width), width - 1)] = True
    return cells


def resized(values: Floats, width: int, height: int) -> Floats:
    """Resize a float plane with bilinear interpolation."""
    return np.asarray(Image.fromarray(values).resize((width, height), Image.Resampling.BILINEAR))
