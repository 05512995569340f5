"""A part of the picture as the network sees it, and which part to show it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from inpaint.core.words import Box, Floats, Hole
from inpaint.finding.things import network
from inpaint.finding.things.prompts import Point, Rectangle
from inpaint.finding.tones import WHITE, Tones

_SKETCH_SIDE = 2 * network.CELLS  # pixels
_KEPT_ANSWERS = 8  # of 1 MB each
_BAND = 1 << 20  # pixels that are read at once
_CONTEXT = 2.5  # a crop's side over its thing's, which leaves room for a shadow
_LEAST_ROOM = 0.3  # of a thing's side, on each side of it
_WORTH_A_CROP = 2  # times that a crop must magnify


class Frame(NamedTuple):
    """A rectangle of whole pixels."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def size(self) -> tuple[int, int]:
        return self.right - self.left, self.bottom - self.top

    @property
    def box(self) -> Box:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def holds(self, other: Rectangle) -> bool:
        left, top, right, bottom = other
        return self.left <= left and self.top <= top and right <= self.right and bottom <= self.bottom

    def share(self, x: float, y: float) -> Point:
        """How far across and down a place lies, from 0 to 1."""
        width, height = self.size
        return (x - self.left) / width, (y - self.top) / height

    def middles(self, pixels: tuple[Point, ...]) -> list[Point]:
        """The same, for the middles of those pixels that lie in the frame."""
        return [self.share(x + 0.5, y + 0.5) for x, y in pixels if self.holds((x, y, x, y))]


@dataclass(frozen=True)
class View:
    frame: Frame
    features: network.Features
    sketch: NDArray[np.uint8]
    """The frame in RGB, no finer than the network's answers call for. Margins and shadows are found on it."""
    _answers: dict[object, Floats] = field(default_factory=dict)

    def answer(self, places: list[Point], kinds: list[int]) -> Floats:
        """The network's maps for a prompt. A further click asks for the last ones again, so they are kept."""
        if (key := (*places, *kinds)) not in self._answers:
            odds, _ = network.decode(self.features, places, kinds)
            self._answers[key] = odds[1:] if len(places) == 1 else odds
        self._answers[key] = answer = self._answers.pop(key)
        if len(self._answers) > _KEPT_ANSWERS:
            del self._answers[next(iter(self._answers))]
        return answer

    @property
    def scale(self) -> float:
        """The picture's pixels to one of the sketch."""
        return max(self.frame.size) / max(self.sketch.shape[:2])

    def enlarge(self, cells: Floats) -> Floats:
        """One of the network's answers, at the size of the sketch."""
        return resized(cells, self.sketch.shape[1], self.sketch.shape[0])


class Scene:
    """Any picture, as it would look."""

    def __init__(self, tones: Tones, unread: Hole) -> None:
        self._tones, self._unread = tones, unread
        self._colours = tones.read(np.s_[:1, :1], np.ones((1, 1), bool)).shape[2]  # A gap has no alpha.

    def look(self, frame: Frame) -> View:
        """Encode a frame. This is the slow step."""
        width, height = frame.size
        picture, rows = Image.new("RGB", frame.size), math.ceil(_BAND / width)
        for top in range(frame.top, frame.bottom, rows):
            band = slice(top, min(top + rows, frame.bottom)), frame.box[1]
            picture.paste(Image.fromarray(self._rgb(band)), (0, top - frame.top))
        shrink = min(_SKETCH_SIDE / max(width, height), 1)
        square, sketch = (
            np.asarray(picture.resize(size, Image.Resampling.BILINEAR))
            for size in (
                (network.SIDE, network.SIDE),
                (math.ceil(width * shrink), math.ceil(height * shrink)),
            )
        )
        return View(frame, network.encode(square), sketch)

    def _rgb(self, box: Box) -> NDArray[np.uint8]:
        window = self._tones.read(box, self._unread[box])
        colours = self._tones.rgb(window)
        if window.shape[2] > self._colours:  # On grey, black and white both stand out.
            colours = colours + (WHITE - window[..., -1:]) / np.float32(2)
        return (colours + 0.5).clip(0, WHITE).astype(np.uint8)


def frame_for(thing: Rectangle, whole: Frame) -> Frame:
    """A crop around a small thing, and the whole picture for any other."""
    left, top, right, bottom = thing
    side = max(math.ceil(_CONTEXT * max(right - left, bottom - top)), network.CELLS)
    if side * _WORTH_A_CROP > max(whole.size):
        return whole
    width, height = (min(side, length) for length in whole.size)
    left = min(max(round((left + right - width) / 2), 0), whole.right - width)
    top = min(max(round((top + bottom - height) / 2), 0), whole.bottom - height)
    return Frame(left, top, left + width, top + height)


def suits(frame: Frame, thing: Rectangle, whole: Frame) -> bool:
    """Whether a frame shows a thing about as well as its own would: as large, and with room around it."""
    left, top, right, bottom = thing
    room = _LEAST_ROOM * max(right - left, bottom - top)
    around = (
        max(left - room, 0),
        max(top - room, 0),
        min(right + room, whole.right),
        min(bottom + room, whole.bottom),
    )
    return frame.holds(around) and max(frame.size) < _WORTH_A_CROP * max(frame_for(thing, whole).size)


def marked(shares: list[Point], shape: tuple[int, ...]) -> Hole:
    """The cells that some places fall in, of a grid over their frame."""
    cells, (height, width) = np.zeros(shape, bool), shape
    for x, y in shares:
        cells[min(int(y * height), height - 1), min(int(x * width), width - 1)] = True
    return cells


def resized(values: Floats, width: int, height: int) -> Floats:
    return np.asarray(Image.fromarray(values).resize((width, height), Image.Resampling.BILINEAR))
