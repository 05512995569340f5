"""Turn a job's selected objects into a mask for each frame of a clip or an animation."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.detection.segmentation.prompts import check_prompt
from inpaint.errors import InputError
from inpaint.files.video.timing import clock
from inpaint.jobs.coordinates import in_pixels, split_moment
from inpaint.pipeline.clips.frames import ValueRange, rgb
from inpaint.pipeline.clips.mask_sequence import MaskSequence
from inpaint.pipeline.clips.selection import Ending, Frames, follow_object
from inpaint.pipeline.selection import Selector


def follow_selections(
    places: Sequence[str],
    clip: Frames,
    times: NDArray[np.float64],
    values: ValueRange,
    shadow: bool = True,
    report: Callable[[float], object] = lambda _: None,
) -> tuple[MaskSequence, list[str]]:
    """Outline the object at each place, follow it both ways, and say where it ends.

    `times` has the second at which each frame is shown.
    """
    [first] = clip.frames(0, 1)
    shape = first.shape[0], first.shape[1]
    prompts = [_prompt(place, shape, times) for place in places]  # All are checked before any is followed.
    masks, notes = MaskSequence(shape), list[str]()
    for index, (number, points, box) in enumerate(prompts):

        def share(done: float, before: int = index) -> None:
            report((before + done) / len(prompts))

        [frame] = clip.frames(number, number + 1)
        selector = Selector(rgb(frame, np.s_[:, :], values))
        outline = selector.select(points=points, box=box, margin=0, shadow=False)
        subject = "The object" if len(places) == 1 else f"The object at {places[index]}"
        endings = follow_object(clip, number, outline, values, masks, shadow, share)
        notes += [_told(subject, ending, times) for ending in endings]
    return masks, notes


def frame_at(moment: str, times: NDArray[np.float64]) -> int:
    """Return the number of the frame that a moment names: a number itself, or a time such as 2.5s or 1:07."""
    if moment.isdigit():
        if int(moment) >= len(times):
            raise InputError(f"There is no frame {int(moment)}; they run from 0 to {len(times) - 1}.")
        return int(moment)
    minutes, _, rest = moment.removesuffix("s").rpartition(":")
    seconds = 60 * int(minutes or 0) + float(rest)
    if seconds > times[-1] * (1 + 1 / max(len(times) - 1, 1)):
        raise InputError(f"There is no frame at {clock(seconds)}; the last is at {clock(times[-1])}.")
    return int(np.searchsorted(times, seconds + 0.005, "right")) - 1  # A time is told to a hundredth.


def _prompt(text: str, shape: tuple[int, int], times: NDArray[np.float64]) -> tuple[int, list[Any], Any]:
    place, moment = split_moment(text)
    numbers: Any = in_pixels(place, shape)
    points, box = ([numbers], None) if len(numbers) == 2 else ([], numbers)
    check_prompt(points, (), box, shape)
    return frame_at(moment or "0", times), points, box


def _told(subject: str, ending: Ending, times: NDArray[np.float64]) -> str:
    side = "after" if ending.forward else "before"
    return (
        f"{subject} {ending.reason} {side} {clock(times[ending.frame])} (frame {ending.frame}), so nothing "
        f"is marked for it {side} that; if it still shows, select it there too."
    )
