"""`fill_frames`: fill the masked pixels of a clip that is held in an array."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from inpaint.core.types import Hole
from inpaint.errors import InputError
from inpaint.methods.registry import find_method
from inpaint.pipeline.clips.frames import Frame, ValueRange, rgb
from inpaint.pipeline.clips.streaming import FilledFrame, FrameT, fill_stream
from inpaint.pipeline.filling import fill
from inpaint.pipeline.inputs import ImageLike, check_image, check_known, check_mask
from inpaint.pipeline.monitor import PREVIEW_SIDE
from inpaint.pipeline.result import Progress, Result

OTHER_FRAMES = "other frames"
"""The key in a result's `used` for the pixels that were borrowed, those of an earlier fill included."""

_READING = 0.4  # of the work on a frame, which is done before it joins the queue


def fill_frames(
    frames: ImageLike | Sequence[ImageLike],
    mask: ImageLike | Sequence[ImageLike],
    method: str = "auto",
    *,
    alpha: bool | str | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Result:
    """Fill the masked pixels of a clip from the frames that show them.

    Parameters
    ----------
    frames : (T, H, W, C) or (T, H, W) array, or a list of pictures of one size
        The frames in order. What lies under the mask is never read.
    mask : (H, W) or (T, H, W) array, or a list of masks
        True where a pixel is missing: one mask for all frames, or one for each.
    method : str
        It fills what no frame shows. That fill is made once, and then follows the motion.
    alpha, progress, **options
        As for `fill`.

    Returns
    -------
    Result
        Its `image` has the frames, and its `mask` is T×H×W.

    Examples
    --------
    >>> scene = np.random.default_rng(0).integers(0, 256, (64, 64, 3), np.uint8)
    >>> masks = np.zeros((2, 64, 64), bool)
    >>> masks[0, 10:20, 10:20] = True
    >>> bool((fill_frames([scene, scene], masks).image[0] == scene).all())
    True
    """
    filler = ClipFiller(method, options, alpha=alpha)
    pictures = _check_frames(frames, alpha)
    holes = _check_masks(mask, pictures)
    image = np.stack(pictures)
    planes = image if image.ndim == 4 else image[..., None]
    pairs = zip(planes, holes, strict=True)
    for filled in filler.fill(pairs, len(holes), value_range(planes, holes), progress):
        filled.frame[filled.box][filled.hole] = filled.pixels[filled.hole]
    return filler.result(image, np.stack(holes))


class ClipFiller:
    """Fills a stream of frames with one method, reports the progress, and counts what was done."""

    def __init__(self, method: str, options: Mapping[str, Any], **steering: Any) -> None:
        """`steering` holds further arguments for `fill`, such as `alpha` and `source`."""
        self._started = time.perf_counter()
        self._method = find_method(method)
        self._settings = asdict(self._method.configure(options))
        self._arguments = {**options, **steering}
        self._used, self._notes = Counter[str](), dict[str, None]()
        self._first: Result | None = None

    def fill(
        self,
        frames: Iterator[tuple[FrameT, Hole]],
        count: int,
        values: ValueRange,
        progress: Callable[[Progress], object] | None,
    ) -> Iterator[FilledFrame[FrameT]]:
        """Yield the fill of each of `count` frames. The caller pastes it before it asks for the next."""
        done, shown = 0.0, list[Frame]()

        def report(work: float) -> None:
            nonlocal done
            done += work
            if progress:
                progress(Progress(min(round(done / count, 6), 1.0), lambda: preview(shown[0], values)))

        def counted() -> Iterator[tuple[FrameT, Hole]]:
            for frame, hole in frames:
                shown[:] = shown or [frame]
                report(_READING)
                yield frame, hole

        def fill_still(pixels: NDArray[Any], hole: Hole) -> NDArray[Any]:
            result = fill(pixels, hole, self._method.name, progress=lambda _: report(0), **self._arguments)
            self._first = self._first or result
            self._used.update(result.used)
            self._notes.update(dict.fromkeys(result.notes[: not self._notes]))
            return result.image

        for filled in fill_stream(counted(), fill_still, values):
            self._used[OTHER_FRAMES] += filled.borrowed
            yield filled
            shown[:] = [filled.frame]
            report(1 - _READING)

    def result(self, image: NDArray[Any], mask: Hole) -> Result:
        """Describe the run so far. The history and the rank are those of the first single-frame fill."""
        return Result(
            image=image,
            mask=mask,
            method=self._method.name,
            options=self._settings,
            seconds=time.perf_counter() - self._started,
            history=self._first.history if self._first else [],
            used=dict(+self._used),
            rank=self._first.rank if self._first else None,
            notes=tuple(self._notes),
        )


def value_range(frames: Sequence[NDArray[Any]] | NDArray[Any], holes: Sequence[Hole]) -> ValueRange:
    """Return the range of a clip's known values: that of the type for 8 bits, and else as measured."""
    if frames[0].dtype == np.uint8:
        return ValueRange(0, 255)
    known = np.concatenate([frame[~hole][::17] for frame, hole in zip(frames, holes, strict=True)])
    black, white = np.quantile(known.astype(np.float64), [0.001, 0.999])
    return ValueRange(float(black), float(white if white > black else black + max(abs(black), 1)))


def preview(frame: Frame, values: ValueRange) -> NDArray[np.uint8]:
    """Draw a frame as a progress callback shows it."""
    step = -(-max(frame.shape[:2]) // PREVIEW_SIDE)
    return rgb(frame, np.s_[::step, ::step], values)


def _check_frames(frames: Any, alpha: bool | str | None) -> list[NDArray[Any]]:
    is_array = isinstance(frames, np.ndarray)
    if not (frames.ndim in (3, 4) if is_array else isinstance(frames, list | tuple)) or not len(frames):
        given = f"an array of shape {frames.shape}" if is_array else f"this {type(frames).__name__}"
        raise InputError(f"The frames must be a T×H×W×C array or a list of pictures, not {given}.")
    pictures = [check_image(frame, alpha, f"frame {number}")[0] for number, frame in enumerate(frames)]
    for number, picture in enumerate(pictures):
        if (picture.shape, picture.dtype) != (pictures[0].shape, pictures[0].dtype):
            raise InputError(
                f"Frame {number} is {picture.dtype} of shape {picture.shape}, "
                f"but frame 0 is {pictures[0].dtype} of shape {pictures[0].shape}."
            )
    return pictures


def _check_masks(mask: Any, pictures: list[NDArray[Any]]) -> list[Hole]:
    first = mask[0] if isinstance(mask, list | tuple | np.ndarray) and np.iterable(mask) and len(mask) else 0
    if isinstance(first, Image.Image) or np.ndim(first) == 2:
        if len(mask) != len(pictures):
            raise InputError(
                f"There are {len(mask)} masks for {len(pictures)} frames; give one, or one each."
            )
        holes = [check_mask(each, pictures[0]) for each in mask]
    else:
        holes = [check_mask(mask, pictures[0])] * len(pictures)
    for number, (picture, hole) in enumerate(zip(pictures, holes, strict=True)):
        if picture.dtype.kind == "f" and not np.isfinite(picture[~hole]).all():
            raise InputError(f"Frame {number} has NaN or infinity outside the mask; add those pixels to it.")
        try:
            check_known(picture, hole)
        except InputError as error:
            raise InputError(f"{str(error).rstrip('.')} (in frame {number}).") from error
    return holes
