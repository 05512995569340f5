"""The picture being filled, and the conversion of its windows to and from the methods' 0–255 floats."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaint.core.morphology import grown
from inpaint.core.types import Box, Hole, Pixels
from inpaint.pipeline.data_pictures import alpha_is_data
from inpaint.pipeline.inputs import find_nodata
from inpaint.pipeline.scale import WHITE, Scale, class_scale, fit_scale, nominal_scale, nominal_white

_BOUNDARY = 4  # pixels; the width of the boundary that sets the scale


class Canvas:
    """A copy of a picture, of its own dtype, with the pixels under the hole erased."""

    def __init__(
        self, image: NDArray[Any], hole: Hole, unknown: Hole, alpha: bool | str, nodata: float | None
    ) -> None:
        """Copy the picture. `alpha` is "cut-out", "data", True to detect which, or False if there is none."""
        self.image = image.copy(order="C")
        self.pixels = np.atleast_3d(self.image)
        self.pixels.reshape(hole.size, -1)[np.flatnonzero(hole)] = 0
        self.shift = (0, 0)
        """How far the picture has been rolled, down and across."""
        self._nodata = nodata
        self.alpha, self._opaque = bool(alpha), nominal_white(image.dtype)
        if alpha and image.dtype != np.uint8:
            last = self.pixels[..., -1]
            last = last[np.isfinite(last) & (last != nodata)]
            # A last channel with negative values is data, whatever the number of channels suggests.
            self.alpha, self._opaque = last.min(initial=0) >= 0, max(float(last.max(initial=0)), self._opaque)
        self._has_alpha = bool(alpha)
        self.packed = self.alpha and alpha == "data"
        """Whether its alpha holds data, and so is filled like one more colour."""
        if self.alpha and alpha is True and hole.any():
            self.packed = alpha_is_data(self.pixels, hole, unknown, self._opaque)
        self.alpha = self.alpha and not self.packed
        self._colours = slice(-1 if self.alpha else None)
        self.palette: NDArray[Any] | None = None
        """If it is set, no other values are written."""

    def roll_to(self, shift: tuple[int, int]) -> None:
        """Roll the picture cyclically to this total shift."""
        if shift != self.shift:
            self.image = np.roll(self.image, np.subtract(shift, self.shift), (0, 1))
            self.pixels, self.shift = np.atleast_3d(self.image), shift

    def scale(self, window: NDArray[Any], hole: Hole, part: Hole) -> Scale:
        """Choose the scale for filling `part` of a window, from the pixels outside `hole` alone."""
        if self.palette is not None and self.palette.shape[1] == 1:
            return class_scale(self.palette)
        if window.dtype in (np.uint8, np.bool_):
            return nominal_scale(window.dtype)
        valid = ~hole & (window[..., -1] > 0) if self.alpha else ~hole
        colours = window[..., self._colours]
        boundary = valid & grown(part, _BOUNDARY)
        pairs = boundary[:, 1:] & boundary[:, :-1]
        steps = np.abs(colours[:, 1:][pairs].astype(np.float64) - colours[:, :-1][pairs])
        return fit_scale(colours[valid], colours[boundary], float(np.median(steps)) if steps.size else 0)

    def read(self, window: NDArray[Any], hole: Hole, scale: Scale) -> Pixels:
        """Return the window, with zeros in `hole`. Colour is multiplied by alpha, so that none bleeds."""
        with np.errstate(invalid="ignore"):  # Where there is no data there may be NaN.
            levels = scale.levels(window[..., self._colours])
            if self.alpha and not ((window[..., -1] == self._opaque) | hole).all():
                opacity = (window[..., -1:] / self._opaque).clip(0, 1).astype(np.float32)
                levels = np.concatenate([levels * opacity, WHITE * opacity], axis=-1)
        levels[hole] = 0
        return levels

    def values(self, levels: Pixels, scale: Scale) -> NDArray[np.float64]:
        """Convert N×C normalised values back to the picture's units; the inverse of `read`."""
        if not self.alpha:
            return scale.values(levels)
        if levels.shape[1] < self.pixels.shape[2]:
            return np.column_stack([scale.values(levels), np.full(len(levels), self._opaque)])
        colours, opacity = levels[:, :-1], levels[:, -1:] / np.float64(WHITE)
        return np.hstack([scale.values(colours / opacity.clip(1 / WHITE)), opacity.clip(0, 1) * self._opaque])

    def write(
        self, box: Box, where: Hole, values: NDArray[np.float64], share: NDArray[np.float32] | None = None
    ) -> None:
        """Set the N pixels `where` in the window to N×C `values`, or move them that `share` of the way."""
        window = self.pixels[box]
        if share is not None:
            values = values + (window[where] - values) * (1 - share[:, None])
        if self.palette is not None:
            window[where] = self._nearest(self.palette, values)
            return
        stored = (values if window.dtype.kind == "f" else np.rint(values)).astype(window.dtype)
        if self._nodata is not None and window.dtype.kind != "b":
            self._avoid_nodata(stored, self._nodata)
        window[where] = stored

    def shown(self, values: NDArray[Any]) -> Pixels:
        """Convert some of the picture's pixels to 0–255 for display, with straight alpha."""
        colours, scale = np.nan_to_num(values[..., self._colours]), nominal_scale(values.dtype)
        if values.dtype not in (np.uint8, np.bool_):
            valid = colours[(colours != 0).any(axis=2) & (colours != self._nodata).all(axis=2)]
            scale = fit_scale(valid, valid)
        opacity = [np.nan_to_num(values[..., -1]) * (WHITE / self._opaque)] if self.alpha else []
        return np.dstack([scale.levels(colours), *opacity]).clip(0, WHITE)

    def _nearest(self, palette: NDArray[Any], values: NDArray[np.float64]) -> NDArray[Any]:
        from scipy.spatial import KDTree

        points = np.concatenate([palette, values])
        if self.alpha:
            points[:, :-1] *= points[:, -1:] / self._opaque
        points /= np.abs(points).max() or 1
        return palette[KDTree(points[: len(palette)]).query(points[len(palette) :])[1]]

    def _avoid_nodata(self, stored: NDArray[Any], nodata: float) -> None:
        """Nudge filled values that equal `nodata`, so that they are not taken as missing."""
        collisions = find_nodata(stored[None], nodata, self._has_alpha)[0, :, None] & (stored == nodata)
        if stored.dtype.kind == "f":
            stored[collisions] = np.nextafter(stored[collisions], stored.dtype.type(nodata <= 0))
        elif collisions.any():
            stored[collisions] = nodata + (1 if nodata <= 0 else -1)
