"""The log-det rank penalty on each window's circulant lift: Σ log(power + ε²), over the window's spectrum.

Reweighted, it is the quadratic Σ power / (last power, blurred + ε²).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from inpaint.core.morphology import any_in_rectangles
from inpaint.core.planes import Planes
from inpaint.core.types import Floats, Hole
from inpaint.methods.local.windows import Transform, Windows, add_stamps, fit_weights, make_transform, taper
from inpaint.runtime.threads import parallel_map

_BATCH = 96  # windows


@dataclass(frozen=True)
class Windowing:
    """The size, spacing and taper of the windows of a spectral penalty."""

    size: int  # pixels; a multiple of 16, up to 64
    hop: int  # pixels
    blur: float  # frequency bins
    weight: float = 1.0
    power: float = 2.0  # of the sine that tapers the window


class SpectralPenalty:
    """The spectral penalty on the windows whose middle three quarters touch the hole."""

    def __init__(self, hole: Hole, windowing: Windowing) -> None:
        half, hop, middle = windowing.size // 2, windowing.hop, windowing.size * 3 // 4
        transform, self._stamp = _shapes(windowing)
        self._scale = windowing.weight * (hop / windowing.size) ** 2 / 2
        height, width = hole.shape
        rows = np.arange(half, height - half, hop)[:, None]
        # Staggered rows cover the picture more evenly.
        columns = np.arange(half, width - half - hop // 2, hop) + hop // 2 * (
            np.arange(len(rows))[:, None] % 2
        )
        useful = any_in_rectangles(hole, middle, middle)[rows - middle // 2, columns - middle // 2]
        centres = (rows * width + columns)[useful]
        self.windows = Windows(centres, np.empty((len(centres), 2, half, half), np.float32), transform)

    def fit(self, planes: Planes, noise: float, diagonal: Floats) -> None:
        """Recompute the weights from the current planes, and add to the preconditioner `diagonal`.

        `noise` is ε.
        """
        centres, weights, transform = self.windows

        def fit_batch(start: int) -> None:
            batch = slice(start, start + _BATCH)
            fit_weights(
                planes, Windows(centres[batch], weights[batch], transform), float(noise**2), self._scale
            )

        parallel_map(fit_batch, range(0, len(centres), _BATCH))
        add_stamps(diagonal, self.windows, self._stamp)


@cache
def _shapes(windowing: Windowing) -> tuple[Transform, Floats]:
    window = taper(windowing.size, windowing.power)
    return make_transform(window, windowing.blur), np.outer(window**2, window**2).astype(np.float32)
