"""Make the masks that a job asks for in each frame of a video file."""

from collections.abc import Callable, Iterator

import numpy as np

from inpaint.core.types import Hole
from inpaint.errors import InputError
from inpaint.files import Picture, read_mask
from inpaint.files.masks import mask_from_colour
from inpaint.files.messages import named
from inpaint.files.picture import Encoding
from inpaint.files.video.frames import VideoFrame
from inpaint.files.video.reading import Clip
from inpaint.jobs.inputs import load_within, read_mask_file
from inpaint.jobs.job import FillJob
from inpaint.jobs.mask_folders import frame_mask_files
from inpaint.jobs.masking import MaskRequest, errors_naming, make_masks
from inpaint.pipeline.clips.frames import ValueRange
from inpaint.pipeline.clips.mask_sequence import MaskSequence
from inpaint.pipeline.masks import grow_mask

MaskOf = Callable[[VideoFrame], Hole]
Report = Callable[[float], object]

_MOVING_TEXT = "Text that moves, or shows for under half a second, was left."


def value_range(frame: VideoFrame) -> ValueRange:
    """Return the range of a video frame's RGB values."""
    return ValueRange.of_type(frame.dtype)


def as_picture(frame: VideoFrame) -> Picture:
    """Convert a whole frame to a picture."""
    return Picture.from_array(frame[:, :], encoding=Encoding(lossy=True))


def make_clip_masks(job: FillJob, clip: Clip, notes: list[str], report: Report) -> MaskOf:
    """Return the function that gives each frame's mask, and add to `notes`.

    A selection or a search for text runs through the clip now, and tells `report` how far it is.
    """
    source, first = job.mask, clip.frame(0)
    if source.kind or source.from_nodata or source.from_alpha or source.per_entry:
        raise InputError(f"The clip {named(job.image)} takes --mask, --select, --mask-text or --mask-color.")
    if source.file and not source.file.is_dir():
        drawing = read_mask_file(job, source.file)
        (mask,), remarks, _ = make_masks(MaskRequest(source, as_picture(first), job.image, drawing))
        if mask.ndim > 2:
            raise InputError(f"The clip {named(job.image)} needs a mask of whole pixels.")
        notes += remarks
        return lambda _: mask
    found = _finder(job, clip, first, notes, report)
    return lambda frame: grow_mask(found(frame) ^ source.invert, source.grow)


def find_clip_subtitles(
    clip: Clip, sensitivity: float, within: Hole | None, report: Report
) -> tuple[MaskSequence, list[str]]:
    """Search a clip for text that holds still, and return its masks with any note."""
    from inpaint.pipeline.clips.subtitles import find_subtitles

    def frames() -> Iterator[VideoFrame]:
        for frame in clip.frames():
            report(frame.number / len(clip))
            yield frame

    values = value_range(clip.frame(0))
    masks, moves = find_subtitles(frames(), clip.shape, clip.rate, values, sensitivity, within)
    return masks, [_MOVING_TEXT] * moves


def _finder(job: FillJob, clip: Clip, first: VideoFrame, notes: list[str], report: Report) -> MaskOf:
    source = job.mask
    if source.file:
        files = frame_mask_files(source.file, len(clip), job.image)
        notes += read_mask(files[0], clip.shape, max_pixels=job.max_pixels)[1]
        return lambda frame: read_mask(files[frame.number], clip.shape, max_pixels=job.max_pixels)[0]
    if colour := source.colour:
        notes += mask_from_colour(as_picture(first), colour, source.tolerance)[1]
        return lambda frame: np.asarray(mask_from_colour(as_picture(frame), colour, source.tolerance)[0])
    if source.text:
        within, remarks = load_within(job.within, as_picture(first), job.image, job.max_pixels)
        notes += remarks
        masks, remarks = find_clip_subtitles(clip, source.sensitivity, within, report)
    else:
        from inpaint.jobs.following import follow_selections

        with errors_naming(job.image):
            masks, remarks = follow_selections(
                source.things, clip, clip.times, value_range(first), source.shadow, report
            )
    notes += remarks
    return lambda frame: masks[frame.number]
