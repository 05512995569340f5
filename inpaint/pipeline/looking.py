"""What the searches share at the door: the picture on their scale, their progress, and where to look."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from inpaint.core.words import Hole
from inpaint.errors import InputError
from inpaint.finding.tiles import Report
from inpaint.finding.tones import Tones
from inpaint.pipeline.inputs import ImageLike, as_mask, check_image, find_nodata
from inpaint.pipeline.monitor import PREVIEW_SIDE
from inpaint.pipeline.result import Progress
from inpaint.pipeline.scale import WHITE, nominal_white


@dataclass(frozen=True)
class Subject:
    """A picture that is to be searched."""

    tones: Tones
    unread: Hole
    """NaN, infinity and nodata."""

    @classmethod
    def of(cls, image: ImageLike, alpha: bool | None, nodata: float | None) -> Self:
        checked, has_alpha = check_image(image, alpha)
        pixels = np.atleast_3d(checked)
        unread = np.zeros(pixels.shape[:2], bool)
        if nodata is not None or pixels.dtype.kind == "f":
            unread = find_nodata(checked, math.nan if nodata is None else nodata, has_alpha)
        return cls(Tones(pixels, unread, has_alpha, nominal_white(pixels.dtype)), unread)

    def reporting(self, progress: Callable[[Progress], object] | None) -> Report:
        return lambda done: progress and progress(Progress(done, self._preview))

    def _preview(self) -> NDArray[np.uint8]:
        step = math.ceil(max(self.unread.shape) / PREVIEW_SIDE)
        small = np.s_[::step, ::step]
        return (
            self.tones.rgb(self.tones.read(small, self.unread[small])).clip(0, WHITE).round().astype(np.uint8)
        )


def check_within(within: Any, shape: tuple[int, ...]) -> Hole:
    """A mask of the picture's size, from one or from a box: left, top, right and bottom, in pixels."""
    height, width = shape[:2]
    size = f"the picture, which is {width}×{height}"
    is_list = isinstance(within, tuple | list) or (isinstance(within, np.ndarray) and within.ndim == 1)
    if not (is_list and all(isinstance(number, Real) for number in within)):
        mask = as_mask(within, "mask `within`")
        if mask.shape != (height, width):
            raise InputError(f"The mask `within` is {mask.shape[1]}×{mask.shape[0]} pixels, unlike {size}.")
        return mask
    subject = f"The box {','.join(f'{float(number):g}' for number in within)}"
    if len(within) != 4 or not all(map(math.isfinite, within)):
        raise InputError(f"{subject} must be four numbers: left, top, right and bottom.")
    left, top, right, bottom = within
    if left >= right or top >= bottom:
        raise InputError(f"{subject} is empty; its order is left, top, right, bottom.")
    if left >= width or top >= height or min(right, bottom) <= 0:
        raise InputError(f"{subject} lies outside {size}.")
    mask = np.zeros((height, width), bool)
    mask[max(math.floor(top), 0) : math.ceil(bottom), max(math.floor(left), 0) : math.ceil(right)] = True
    return mask
