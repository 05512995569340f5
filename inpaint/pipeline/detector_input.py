"""Prepare a picture for the detectors: normalisation, nodata, progress reports and the `within` area."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Hole
from inpaint.detection.inference import Report
from inpaint.detection.normalisation import Normaliser
from inpaint.errors import InputError
from inpaint.pipeline.inputs import ImageLike, as_mask, check_image, find_nodata
from inpaint.pipeline.monitor import PREVIEW_SIDE
from inpaint.pipeline.result import Progress
from inpaint.pipeline.scale import WHITE, nominal_white


@dataclass(frozen=True)
class DetectorInput:
    """A validated picture, ready for a detector."""

    tones: Normaliser
    unread: Hole
    """True at NaN, infinity and nodata, which detectors do not read."""

    @classmethod
    def of(cls, image: ImageLike, alpha: bool | None, nodata: float | None) -> Self:
        """Validate a picture and estimate its normalisation."""
        checked, has_alpha = check_image(image, alpha)
        pixels = np.atleast_3d(checked)
        unread = np.zeros(pixels.shape[:2], bool)
        if nodata is not None or pixels.dtype.kind == "f":
            unread = find_nodata(checked, math.nan if nodata is None else nodata, has_alpha)
        return cls(Normaliser(pixels, unread, has_alpha, nominal_white(pixels.dtype)), unread)

    def reporting(self, progress: Callable[[Progress], object] | None) -> Report:
        """Adapt a user's `Progress` callback to the fraction that a detector reports."""
        return lambda done: progress and progress(Progress(done, self._preview))

    def _preview(self) -> NDArray[np.uint8]:
        step = math.ceil(max(self.unread.shape) / PREVIEW_SIDE)
        small = np.s_[::step, ::step]
        return (
            self.tones.rgb(self.tones.read(small, self.unread[small])).clip(0, WHITE).round().astype(np.uint8)
        )


def check_within(within: Any, shape: tuple[int, ...]) -> Hole:
    """Validate `within`, a mask or a box (left, top, right, bottom), and return it as a full-size mask."""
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
