"""Fill a stream of frames from each other, in memory that does not grow with its length.

Frames wait in a queue, so that each can borrow from later ones as well as from earlier ones. What no frame
shows is filled by a single-frame method, and is then carried forward like anything else.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from inpaint.alignment.filters import distance_to, fill_gaps
from inpaint.alignment.tracking import is_cut
from inpaint.core.morphology import grown
from inpaint.core.types import Box, Floats, Hole, Pixels
from inpaint.pipeline.clips.blending import blend
from inpaint.pipeline.clips.frames import (
    BAND,
    Frame,
    ValueRange,
    Window,
    context_box,
    hole_box,
    thumbnail,
)
from inpaint.pipeline.clips.propagation import (
    INVENTED,
    NOWHERE,
    RESTING,
    Link,
    Origins,
    Source,
    fetch,
    propagate,
)

FrameT = TypeVar("FrameT", bound=Frame)

FillStill = Callable[[NDArray[Any], Hole], NDArray[Any]]
"""Fills a hole in one whole frame."""

QUEUE_FRAMES = 100
QUEUE_BYTES = 500_000_000
"""The queue holds at most so much. Its older half is filled at a time, so the newer half is always seen."""

_PAST_BYTES = 150_000_000  # of earlier frames that are kept as sources
_ORIGIN_BYTES = 36  # for each point
_SLIVER = (4.0, 0.2)  # a gap at most so deep, in pixels, and at most this share of the hole, is interpolated


@dataclass(frozen=True)
class FilledFrame(Generic[FrameT]):
    """A frame, untouched, and what belongs in its hole."""

    frame: FrameT
    box: Box
    pixels: NDArray[Any]
    """That box of the frame, of which only the hole is meant."""
    hole: Hole
    """In the box. It is empty for a frame that needs no fill."""
    borrowed: int
    """How many pixels of the hole came from other frames."""


@dataclass
class _Entry(Generic[FrameT]):
    """A frame in the queue."""

    number: int
    frame: FrameT
    window: Window | None
    """None if neither the frame nor a neighbour has a hole."""
    link: Link | None
    """From the previous frame. None at a cut."""
    exposure: Floats
    nbytes: int


def fill_stream(
    frames: Iterable[tuple[FrameT, Hole]], fill_still: FillStill, values: ValueRange
) -> Iterator[FilledFrame[FrameT]]:
    """Yield the fill of each frame under its mask, in order. The frames have one shape and type."""
    queue: deque[_Entry[FrameT]] = deque()
    past = _Past(fill_still, values)
    for entry in _linked(frames, values):
        if entry.link is None:  # Nothing that waits can borrow from here on.
            yield from _release(queue, len(queue), past)
        queue.append(entry)
        if len(queue) >= QUEUE_FRAMES or sum(each.nbytes for each in queue) > QUEUE_BYTES:
            yield from _release(queue, len(queue) // 2, past)
    yield from _release(queue, len(queue), past)


def _linked(frames: Iterable[tuple[FrameT, Hole]], values: ValueRange) -> Iterator[_Entry[FrameT]]:
    """Cut out each frame's window, and measure its motion from the previous frame."""
    boxed = ((frame, hole, hole_box(hole)) for frame, hole in frames)
    earlier: tuple[Window, Pixels, Hole] | None = None
    before: list[Box] = []
    exposure = None
    for number, (present, following) in enumerate(pairwise(chain(boxed, [None]))):
        assert present
        frame, hole, own = present
        window = link = None
        if exposure is None:
            exposure = np.zeros(frame.shape[2], np.float32)
        if boxes := before + own + (following[2] if following else []):
            window = Window(frame, hole, context_box(boxes, frame.shape), values)
            small, known = thumbnail(frame, hole, values)
            if earlier and before + own and not is_cut(earlier[1], small, earlier[2] & known):
                link = Link.between(earlier[0], window, context_box(before + own, frame.shape))
            earlier = window, small, known
        exposure = exposure + np.log(link.motion.gain) if link else np.zeros_like(exposure)
        nbytes = frame.nbytes + (link.nbytes if link else 0)
        if window:
            nbytes += window.nbytes + _ORIGIN_BYTES * int(np.count_nonzero(window.unknown)) // 2
        before = own
        yield _Entry(number, frame, window, link, exposure, nbytes)


def _release(queue: deque[_Entry[FrameT]], count: int, past: "_Past") -> Iterator[FilledFrame[FrameT]]:
    """Fill the `count` oldest frames of the queue, whose frames are all linked."""
    future = _from_later_frames(queue, count)
    sources = {
        each.number: Source(each.window.pixels, each.window.origin, each.exposure)
        for each in queue
        if each.window
    }
    for _ in range(count):
        entry = queue.popleft()
        yield past.fill(entry, future.pop(), sources)
        sources.pop(entry.number, None)


def _from_later_frames(queue: deque[_Entry[FrameT]], count: int) -> list[Origins]:
    """The origins of the `count` oldest frames, the oldest last."""
    found, later = [], None
    for index, entry in reversed(list(enumerate(queue))):
        if later and later.link and later.window and entry.window:
            origins: Origins = propagate(entry.window, later.link, True, later.window, later.number, origins)  # noqa: F821
        else:
            origins = Origins.nowhere(int(np.count_nonzero(entry.window.unknown)) if entry.window else 0)
        later = entry
        if index < count:
            found.append(origins)
    return found


class _Past:
    """The frames that have been filled, as far as later ones can still borrow from them."""

    def __init__(self, fill_still: FillStill, values: ValueRange) -> None:
        self._fill_still, self._values = fill_still, values
        self._sources: dict[int, Source] = {}
        self._last: tuple[Window, Origins] | None = None

    def fill(self, entry: _Entry[FrameT], future: Origins, later: dict[int, Source]) -> FilledFrame[FrameT]:
        """Fill the next frame, given its origins in the `later` frames."""
        frame, window = entry.frame, entry.window
        if window is None:
            self._sources, self._last = {}, None
            empty = np.zeros((0, 0, frame.shape[2]), frame.dtype)
            return FilledFrame(frame, np.s_[0:0, 0:0], empty, np.zeros((0, 0), bool), 0)
        origins = Origins.nowhere(len(future.frames))
        if entry.link and self._last:
            origins = propagate(window, entry.link, False, self._last[0], entry.number - 1, self._last[1])
        candidates = [
            (origins, fetch(origins, self._sources, entry.exposure)),
            (future, fetch(future, later, entry.exposure)),
        ]
        levels, missing, rejected = blend(window, candidates)
        origins.frames[rejected[window.unknown]] = NOWHERE
        if invents := missing.any() and not _is_sliver(missing, window.hole):
            pixels = self._invent(frame, window, levels, missing)
            levels[missing] = self._values.to_levels(pixels[missing])
        else:
            # A sliver is not carried on: it grows until it is worth a real fill.
            for part in window.parts:
                levels[part] = fill_gaps(levels[part], ~missing[part])
            pixels = np.zeros(levels.shape, frame.dtype)
            pixels[window.hole] = self._values.to_values(levels[window.hole], frame.dtype)
        self._remember(entry, window, levels, origins, missing if invents else None)
        borrowed = np.count_nonzero(window.hole) - (np.count_nonzero(missing) if invents else 0)
        return FilledFrame(frame, window.box, pixels, window.hole, int(borrowed))

    def _invent(self, frame: Frame, window: Window, levels: Pixels, missing: Hole) -> NDArray[Any]:
        whole, hole = np.array(frame[:, :]), np.zeros(frame.shape[:2], bool)
        whole[window.box][window.hole] = self._values.to_values(levels[window.hole], frame.dtype)
        hole[window.box] = missing
        return self._fill_still(whole, hole)[window.box]

    def _remember(
        self, entry: _Entry[FrameT], window: Window, levels: Pixels, origins: Origins, invented: Hole | None
    ) -> None:
        """Make the filled frame a source, and forget the sources that nothing points to."""
        found = levels[window.hole]
        window.pixels[window.hole] = np.rint(found).clip(0, 255) if window.pixels.dtype == np.uint8 else found
        own = np.zeros(len(origins.frames), bool)
        if invented is not None:
            origins.frames[(grown(invented, BAND) & ~window.hole)[window.unknown]] = NOWHERE
            own = invented[window.unknown]
            origins.frames[own], origins.costs[own], origins.doubts[own] = NOWHERE, INVENTED, 0
            origins.drifts[own & (origins.speeds <= RESTING)] = 0
        kept, room = {}, _PAST_BYTES
        for number in np.unique(origins.frames[origins.frames != NOWHERE]).tolist():
            room -= self._sources[number].pixels.nbytes
            if room > 0:
                kept[number] = self._sources[number]
            else:  # This frame stands in for it, at the price of a second interpolation.
                own |= origins.frames == number
        if own.any():
            origins.frames[own], origins.positions[own] = entry.number, window.points()[own]
            origins.offsets[own] = 0
        self._sources = kept | {entry.number: Source(window.pixels, window.origin, entry.exposure)}
        self._last = window, origins


def _is_sliver(missing: Hole, hole: Hole) -> bool:
    is_small = np.count_nonzero(missing) <= _SLIVER[1] * np.count_nonzero(hole)
    return bool(is_small and distance_to(~missing).max() <= _SLIVER[0])
