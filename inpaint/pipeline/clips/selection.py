"""Follow selected objects through a whole clip, both ways from the frame where they were outlined."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from inpaint.core.types import Hole
from inpaint.pipeline.clips.attachments import complete_masks
from inpaint.pipeline.clips.following import Follower
from inpaint.pipeline.clips.frames import Frame, ValueRange
from inpaint.pipeline.clips.mask_sequence import MaskSequence, PackedMask

_FOLLOWING = 0.8  # of the work; the rest completes the masks


class Frames(Protocol):
    """Frames that can be read in either direction."""

    def __len__(self) -> int: ...
    def frames(self, start: int = 0, stop: int | None = None) -> Iterator[Frame]: ...
    def frames_before(self, stop: int) -> Iterator[Frame]: ...


@dataclass(frozen=True)
class FramesInMemory:
    """`Frames` over a list."""

    pictures: Sequence[Frame]

    def __len__(self) -> int:
        return len(self.pictures)

    def frames(self, start: int = 0, stop: int | None = None) -> Iterator[Frame]:
        """Yield the frames from `start` up to `stop`."""
        return iter(self.pictures[start:stop])

    def frames_before(self, stop: int) -> Iterator[Frame]:
        """Yield the frames before `stop`, the latest first."""
        return reversed(self.pictures[:stop])


@dataclass(frozen=True)
class Ending:
    """Where an object's mask stops short of an end of the clip."""

    frame: int
    """The last frame that has the mask, in the direction that was followed."""
    forward: bool
    reason: str
    """One of the reasons in `following`."""


def follow_object(
    clip: Frames,
    start: int,
    outline: Hole,
    values: ValueRange,
    masks: MaskSequence,
    shadow: bool = True,
    report: Callable[[float], object] = lambda _: None,
) -> list[Ending]:
    """Add to `masks` the object that has this outline in frame `start`, with its margin and its shadow."""
    [first] = clip.frames(start, start + 1)
    outlines, endings = MaskSequence(masks.shape), []
    outlines.add(PackedMask.of(outline), start, start + 1)
    for step, frames in ((1, clip.frames(start + 1)), (-1, clip.frames_before(start))):
        follower, number = Follower(first, outline, values), start
        for mask in follower.follow(frames):
            number += step
            outlines.add(PackedMask.of(mask), number, number + 1)
            report(_FOLLOWING * len(outlines.parts) / len(clip))
        if follower.ending:
            endings.append(Ending(number, step > 0, follower.ending))
    numbers = range(min(outlines.parts), max(outlines.parts) + 1)
    pairs = zip(clip.frames(numbers.start, numbers.stop), map(outlines.__getitem__, numbers), strict=True)
    for done, mask in enumerate(complete_masks(pairs, values, shadow)):
        masks.add(PackedMask.of(mask), numbers[done], numbers[done] + 1)
        report(_FOLLOWING + (1 - _FOLLOWING) * (done + 1) / len(numbers))
    return endings
