"""Find the subtitles of a clip, and give each one mask for as long as it shows.

Text is detected in a few frames a second. Each line is then traced back and forth to the very frames where it
appears and disappears, by correlating its edges, which survives fades and a moving background.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from inpaint.alignment.filters import blur
from inpaint.core.morphology import bounds, grown, widened
from inpaint.core.types import Box, Floats, Hole
from inpaint.pipeline.clips.frames import Frame, ValueRange, clipped, rgb
from inpaint.pipeline.clips.mask_sequence import MaskSequence, PackedMask
from inpaint.pipeline.text import find_text_lines

_INTERVAL = 0.4  # seconds between the frames that are searched
_SHORTEST = 0.45  # seconds; text that holds still for less belongs to the scene, or scrolls
_CORRELATION = 0.55  # of a stretch of a line's edges with those that were found
_FADING = 0.3  # the same, for the frames of a fade
_FADE = 0.2  # seconds, at most
_STRETCHES = 0.75  # share of a line's stretches that must still show
_SAME = 0.7  # of a line's pixels, which a known line covers
_CONTEXT = 32  # pixels that are searched around `within`
_HISTORY_BYTES = 400_000_000  # of earlier frames, through which a new line is traced back


@dataclass
class _Line:
    """A line of text, and the frames that it is known to show in."""

    box: Box
    mask: Hole
    edges: Floats
    start: int
    stop: int
    fading: int = 0
    """How many frames since `stop` still show a trace of it."""
    lead: int = 0
    """The same, before `start`."""

    def correlation(self, frame: Frame, values: ValueRange) -> float:
        """How well most stretches of the line match. One word that changes does not end it."""
        other = _edges(frame, self.box, values) * self.mask
        length = int(self.mask.shape[1] >= self.mask.shape[0])
        starts = np.arange(0, self.mask.shape[length], 2 * self.mask.shape[1 - length])
        product, own, theirs = (
            np.add.reduceat(each.sum(axis=1 - length), starts)
            for each in (self.edges * other, self.edges**2, other**2)
        )
        lettered = own >= 0.1 * own.max()
        return float(np.quantile((product / np.sqrt(own * theirs + 1e-6))[lettered], 1 - _STRETCHES))


def find_subtitles(
    frames: Iterable[Frame],
    shape: tuple[int, int],
    rate: float,
    values: ValueRange,
    sensitivity: float = 0.5,
    within: Hole | None = None,
) -> tuple[MaskSequence, bool]:
    """Return the masks of the text that holds still, and whether any text was left because it moves.

    `rate` is in frames a second.
    """
    step, fade = max(round(_INTERVAL * rate), 1), math.ceil(_FADE * rate)
    history: deque[Frame] = deque()
    showing, masks, moves, count = list[_Line](), MaskSequence(shape), False, 0

    def close(line: _Line) -> None:
        nonlocal moves
        if line.stop - line.start < min(_SHORTEST * rate, count):
            moves = True
        else:
            origin = line.box[0].start, line.box[1].start
            masks.add(PackedMask.of(line.mask, origin), line.start - line.lead, line.stop + line.fading)

    for number, frame in enumerate(frames):
        count = number + 1
        for line in list(showing):
            match = line.correlation(frame, values)
            if match > _CORRELATION:
                line.stop, line.fading = number + 1, 0
            elif match > _FADING and line.fading < fade:
                line.fading += 1
            else:
                showing = [each for each in showing if each is not line]
                close(line)
        if number % step == 0:
            for line in _detect(frame, number, values, sensitivity, within):
                if not any(_absorbs(known, line) for known in showing if not known.fading):
                    _trace_back(line, history, values, fade)
                    showing.append(line)
        history.append(frame)
        if len(history) > max(min(4 * step, _HISTORY_BYTES // frame.nbytes), step):
            history.popleft()
    for line in showing:
        close(line)
    return masks, moves


def _detect(
    frame: Frame, number: int, values: ValueRange, sensitivity: float, within: Hole | None
) -> list[_Line]:
    shape = frame.shape[:2]
    searched = np.s_[:, :] if within is None else widened(bounds(within), _CONTEXT)
    lettering, numbers = find_text_lines(rgb(frame, searched, values)), np.zeros(shape, np.int32)
    numbers[searched] = lettering.numbers * lettering.mask(sensitivity)
    lines = []
    for label, tight in enumerate(ndimage.find_objects(numbers if within is None else numbers * within), 1):
        if tight:
            box = clipped(widened(tight, 4), shape)
            # Lossy coding rings around letters, differently in each frame.
            mask = grown(numbers[box] == label, 1) & (True if within is None else within[box])
            lines.append(_Line(box, mask, _edges(frame, box, values) * mask, number, number + 1))
    return lines


def _absorbs(known: _Line, line: _Line) -> bool:
    """If a new detection is of a known line, add its pixels to that line's mask."""
    rows, columns = (
        slice(min(one.start, other.start), max(one.stop, other.stop))
        for one, other in zip(known.box, line.box, strict=True)
    )

    def spread(values: np.ndarray, box: Box) -> np.ndarray:
        pairs = zip(box, (rows, columns), strict=True)
        return np.pad(values, [(own.start - out.start, out.stop - own.stop) for own, out in pairs])

    old, new = spread(known.mask, known.box), spread(line.mask, line.box)
    if (old & new).sum() < _SAME * new.sum():
        return False
    known.box, known.mask, known.edges = (rows, columns), old | new, spread(known.edges, known.box)
    return True


def _trace_back(line: _Line, history: deque[Frame], values: ValueRange, fade: int) -> None:
    for frame in reversed(history):
        match = line.correlation(frame, values)
        if match > _CORRELATION and not line.lead:
            line.start -= 1
        elif match > _FADING and line.lead < fade:
            line.lead += 1
        else:
            return


def _edges(frame: Frame, box: Box, values: ValueRange) -> Floats:
    grey = rgb(frame, box, values).astype(np.float32) @ np.array([0.3, 0.59, 0.11], np.float32)
    return grey - blur(grey, 2)
