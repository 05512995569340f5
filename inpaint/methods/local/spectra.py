"""The log-det rank penalty on each window's circulant lift: Σ log(power + ε²), over the window's spectrum.

Reweighted, it is the quadratic Σ power / (last power, blurred + ε²).
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from inpaint.methods.local.conjugate import Vectors
from inpaint.methods.local.planes import Planes
from inpaint.methods.local.surface import Surface
from inpaint.methods.local.windows import add_filtered, add_stamps, fit_weights, make_transform, taper
from inpaint.runtime.threads import parallel_map

_BATCHES = 4
"""Not the number of threads: the order of the sums, and so the result, must not depend on that."""


@dataclass(frozen=True)
class Windowing:
    size: int  # pixels; a multiple of 16, up to 64
    hop: int  # pixels
    blur: float  # frequency bins
    weight: float = 1.0
    power: float = 2.0  # of the sine that tapers the window


class SpectralPenalty:
    def __init__(self, surface: Surface, windowing: Windowing) -> None:
        self._surface = surface
        self._half = half = windowing.size // 2
        window = taper(windowing.size, windowing.power)
        self._transform = make_transform(window, windowing.blur)
        self._stamp = np.outer(window**2, window**2).astype(np.float32)
        self._scale = np.float32(windowing.weight * (windowing.hop / windowing.size) ** 2 / 2)

        height, width = surface.hole.shape
        rows, columns = np.mgrid[
            half : height - half : windowing.hop, half : width - half - windowing.hop // 2 : windowing.hop
        ]
        columns[1::2] += windowing.hop // 2  # Staggered rows cover the picture more evenly.
        useful = ndimage.maximum_filter(surface.hole, windowing.size * 3 // 4)[rows, columns]
        centres = (rows * width + columns)[useful]
        self._batches = [
            (batch, np.empty((len(batch), 2, half, half), np.float32))
            for batch in np.array_split(centres, _BATCHES)
            if len(batch)
        ]

    def fit(self, noise: float) -> None:
        """Take the weights from the surface as it is now; `noise` is ε."""
        planes = self._surface.planes
        floor = float(noise**2)
        parallel_map(
            lambda batch: fit_weights(planes, batch[0], self._transform, floor, batch[1]), self._batches
        )
        diagonal = np.zeros_like(planes[:1])
        for centres, weights in self._batches:
            weights *= self._scale
            add_stamps(diagonal[0], centres, weights[:, 0].sum(axis=(1, 2)), self._stamp)
        self.diagonal = self._surface.at_unknowns(diagonal)[0]

    def product(self, change: Planes) -> Vectors:
        channels, _, width = change.shape

        def filtered(batch: tuple[np.ndarray, np.ndarray]) -> tuple[int, Planes]:
            centres, weights = batch
            top, bottom = centres[0] // width - self._half, centres[-1] // width + self._half
            band = np.zeros((channels, bottom - top, width), np.float32)
            add_filtered(change, centres, self._transform, weights, band, top)
            return top, band

        out = np.zeros_like(change)
        for top, band in parallel_map(filtered, self._batches):
            out[:, top : top + band.shape[1]] += band
        return self._surface.at_unknowns(out)

    def gradient(self, planes: Planes) -> Vectors:
        return self.product(planes)
