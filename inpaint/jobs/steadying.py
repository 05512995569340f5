"""Keep the fill of a still ground the same from frame to frame.

A solver answers to everything that it sees, so a bird at the far side of a frame would change the texture
in the hole. Instead, a pixel keeps its earlier fill unless the rim of the hole has changed near it.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import bounds, grown, widened
from inpaint.files.binarisation import Mask
from inpaint.pipeline.result import Result

_RIM = 3  # pixels around the hole that are watched
_REACH = 1.5  # a change counts for a pixel up to this many times as far away as its nearest known pixel
_SLACK = 4  # pixels added to that reach
_MOSTLY = 0.5  # of the rim; once so much has changed, nothing is kept
_QUIET = 8 / 255  # of white; a smaller change over 3×3 pixels is never worth a new fill
_NOISIEST = 10 / 255  # of white; grain, dither and lossy coding change most of a rim by less than this
_MOST = 0.9  # the share of the rim that "most" is
_PEAKS = 3  # times that level, which such noise seldom reaches


class Steady:
    """The earlier fills of one hole. Each frame goes through `carry_over`, and its result to `remember`."""

    def __init__(self, hole: Mask, animated: bool) -> None:
        """The pages of a stack are measurements, so that any difference counts. An animation has noise."""
        self._box = widened(bounds(hole), _RIM)
        self._hole = hole[self._box]
        self._rim = grown(self._hole, _RIM) & ~self._hole
        self._reach = _REACH * ndimage.distance_transform_edt(self._hole) + _SLACK
        self._animated = animated
        # The first fill has the first word, so that the ground is as it was once something has passed.
        self._earlier: list[NDArray[Any]] = []

    def carry_over(self, pixels: NDArray[Any]) -> tuple[NDArray[Any], Mask]:
        """Return the frame with the fills that still suit it, and the part of the hole that is left."""
        pixels, left = pixels.copy(), np.zeros(pixels.shape[:2], bool)
        window, missing = pixels[self._box], left[self._box]
        missing[:] = self._hole
        for earlier in self._earlier:
            lit, changed = self._compare(earlier, window)
            if not missing.any() or changed.sum() > _MOSTLY * self._rim.sum():
                continue
            suits = missing.copy()
            if changed.any():
                suits &= ndimage.distance_transform_edt(~changed) > self._reach
            window[suits] = lit[suits]
            missing &= ~suits
        return pixels, left

    def remember(self, pixels: NDArray[Any]) -> None:
        window = pixels[self._box].copy()
        if self._earlier:
            # The rim that a fill was made for stays the measure, or a slow change would never be noticed.
            lit, changed = self._compare(self._earlier[-1], window)
            if changed.sum() <= _MOSTLY * self._rim.sum():
                np.copyto(window, lit, where=(self._rim & ~changed)[..., None])
        self._earlier = [*self._earlier[:1], window]

    def _compare(self, earlier: NDArray[Any], window: NDArray[Any]) -> tuple[NDArray[Any], Mask]:
        """Return the earlier window in the present one's light, and the pixels of the rim that differ."""
        rim = self._rim
        if (earlier.shape, earlier.dtype) != (window.shape, window.dtype):
            return earlier, rim
        if not self._animated:
            return earlier, rim & _differences(earlier, window)
        white = np.iinfo(window.dtype).max
        steps = window[rim].astype(np.float32) - earlier[rim]
        fade = np.rint(np.median(steps, axis=0))
        fade *= np.abs(fade) > np.abs(steps - fade).mean(axis=0)  # noise alone is no fade
        lit = (earlier + fade).clip(0, white)
        sums = ndimage.uniform_filter((window - lit) * rim[..., None], 3, axes=(0, 1))
        change = (
            np.abs(sums[rim]).max(axis=1) / ndimage.uniform_filter(rim.astype(np.float32), 3)[rim] / white
        )
        noise, changed = np.quantile(change, _MOST), rim.copy()
        changed[rim] = change > (max(_QUIET, _PEAKS * noise) if noise < _NOISIEST else _QUIET)
        return lit.astype(window.dtype), changed


def as_before(pixels: NDArray[Any], repaired: Result, earlier: NDArray[Any], its_repair: Result) -> Result:
    """Take the earlier frame's repair wherever nothing nearby has changed since."""
    if (earlier.shape, earlier.dtype) != (pixels.shape, pixels.dtype):
        return repaired
    changed = grown(_differences(earlier, pixels), _RIM + _SLACK)
    image = np.where(changed[..., None], repaired.image, its_repair.image)
    return replace(repaired, image=image, mask=np.where(changed, repaired.mask, its_repair.mask))


def _differences(first: NDArray[Any], second: NDArray[Any]) -> Mask:
    return ((first != second) & ~(np.isnan(first) & np.isnan(second))).any(axis=2)
