"""Read windows of a picture of any type as levels from 0 to 255, at any resolution."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from inpaint.alignment.features import Features, detect_features
from inpaint.alignment.filters import downsample, fill_gaps
from inpaint.alignment.homography import Homography, corners, local_scale, transform_points, window_transform
from inpaint.alignment.warping import sampling_grid, warp
from inpaint.core.types import Box, Floats, Hole, Pixels
from inpaint.pipeline.inputs import find_nodata
from inpaint.pipeline.monitor import PREVIEW_SIDE
from inpaint.pipeline.result import Progress
from inpaint.pipeline.scale import WHITE, fit_scale, nominal_scale

_OVERVIEW_SIDE = 750  # pixels, roughly
_SCALE_SAMPLES = 100_000  # pixels
_STRIP = 1_000_000  # pixels that are converted at a time


@dataclass(frozen=True, eq=False)
class Window:
    """A box of a picture, downsampled by `factor`."""

    box: Box
    factor: int
    pixels: Pixels
    """Smooth where they are not known."""
    known: Hole

    @property
    def transform(self) -> Homography:
        """The mapping from the picture's coordinates to the window's."""
        return window_transform(self.box, self.factor)

    def seen_from(
        self, target: "Window", homography: Homography, flow: Floats | None = None, sharp: bool = False
    ) -> tuple[Pixels, Hole]:
        """Warp this window into another picture's, and return the pixels and where they are known.

        The homography is between the two whole pictures, and the flow is in the target window's pixels.
        """
        between = self.transform @ homography @ np.linalg.inv(target.transform)
        return warp(self.pixels, sampling_grid(between, target.known.shape, flow), self.known, sharp)

    def mapped(self, function: Callable[[Pixels], Pixels]) -> "Window":
        """Return the window with other colours."""
        return Window(self.box, self.factor, function(self.pixels), self.known)


class Raster:
    """A picture's colour channels. Unknown, transparent and NaN pixels are never read."""

    def __init__(self, image: NDArray[Any], alpha: bool, unknown: Hole | None = None) -> None:
        """`alpha` says that the last channel is no colour, and hides the pixels where it is 0."""
        pixels = np.atleast_3d(image)
        self.shape = pixels.shape[:2]
        self.overview_factor = max(round(max(self.shape) / _OVERVIEW_SIDE), 1)
        self.colours = pixels[..., :-1] if alpha else pixels
        self.unknown = np.zeros(self.shape, bool) if unknown is None else unknown
        if alpha:
            self.unknown = self.unknown | (pixels[..., -1] == 0)
        if pixels.dtype.kind == "f":
            self.unknown = self.unknown | ~np.isfinite(pixels).all(axis=2)
        self.scale = nominal_scale(pixels.dtype)
        if pixels.dtype not in (np.uint8, np.bool_):
            step = math.ceil(math.sqrt(self.unknown.size / _SCALE_SAMPLES))
            sample = self.colours[::step, ::step][~self.unknown[::step, ::step]]
            self.scale = fit_scale(sample, sample)

    @classmethod
    def of(cls, image: NDArray[Any], alpha: bool, nodata: float | None) -> Self:
        """Return the raster of a picture in which a value may mark gaps."""
        return cls(image, alpha, None if nodata is None else find_nodata(image, nodata, alpha))

    @property
    def whole(self) -> Box:
        """The box of the whole picture."""
        return np.s_[0 : self.shape[0], 0 : self.shape[1]]

    @cached_property
    def overview(self) -> Window:
        """The whole picture at the size at which features are found."""
        return self.read(self.whole, self.overview_factor)

    @cached_property
    def features(self) -> Features:
        """The features of the overview, in the picture's own coordinates."""
        found = detect_features(self.overview.pixels, self.overview.known)
        points = transform_points(np.linalg.inv(self.overview.transform).astype(float), found.points)
        return Features(points, found.descriptors)

    def reporter(self, progress: Callable[[Progress], object] | None) -> Callable[[float], object]:
        """Return a function that tells `progress` of a fraction, with this picture as the preview."""
        return lambda done: progress and progress(Progress(done, self._preview))

    def _preview(self) -> NDArray[np.uint8]:
        step = math.ceil(max(self.overview.known.shape) / PREVIEW_SIDE)
        pixels = self.overview.pixels[::step, ::step]
        shown = pixels if pixels.shape[2] == 3 else pixels.mean(axis=2, keepdims=True).repeat(3, axis=2)
        return shown.clip(0, WHITE).round().astype(np.uint8)

    def read(self, box: Box, factor: int = 1) -> Window:
        """Read the part of a box that lies in the picture."""
        rows, columns = (slice(*axis.indices(size)[:2]) for axis, size in zip(box, self.shape, strict=True))
        step = factor * math.ceil(_STRIP / factor / (columns.stop - columns.start))
        strips = [
            self._read_strip((slice(top, min(top + step, rows.stop)), columns), factor)
            for top in range(rows.start, rows.stop, step)
        ]
        pixels, known = map(np.concatenate, zip(*strips, strict=True))
        return Window((rows, columns), factor, fill_gaps(pixels, known), known)

    def read_for(self, target: Window, homography: Homography, margin: float) -> Window | None:
        """Read what a window of another picture maps to, at that window's resolution, if any of it is here.

        The `margin` is in the target window's pixels.
        """
        points = corners(target.box)
        scale = local_scale(homography, points.mean(axis=0)) * target.factor
        mapped, reach = transform_points(homography, points), (margin + 1) * scale + 4
        left, top = (mapped.min(axis=0) - reach).clip(0, self.shape[::-1]).astype(int).tolist()
        right, bottom = (mapped.max(axis=0) + reach + 1).clip(0, self.shape[::-1]).astype(int).tolist()
        if left >= right or top >= bottom or not scale:
            return None
        return self.read(np.s_[top:bottom, left:right], int(np.clip(scale + 0.25, 1, min(self.shape))))

    def _read_strip(self, box: Box, factor: int) -> tuple[Pixels, Hole]:
        values, unknown = self.colours[box], self.unknown[box]
        known = np.ones([math.ceil(size / factor) for size in unknown.shape], bool)
        if unknown.any():
            values = values.copy()
            values[unknown] = 0
            known = downsample(unknown.astype(np.float32), factor) == 0
        levels = values if values.dtype == np.uint8 else self.scale.levels(values)
        return downsample(levels, factor).astype(np.float32), known
