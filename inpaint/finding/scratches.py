"""Find cracks, hairs, dust and flakes with the network that `training/` makes."""

from pathlib import Path

import numpy as np

from inpaint.finding.levels import NEVER, Levels, to_levels
from inpaint.finding.tones import WHITE
from inpaint.methods.contract import Pixels
from inpaint.runtime.sessions import session

WEIGHTS = Path(__file__).with_name("scratches.onnx")

_STRIDE = 16  # pixels, of the network's coarsest level
_SURE = 2.0  # log-odds that a mark must reach somewhere, at the middle sensitivity
_PLAUSIBLE = -0.5  # log-odds down to which a mark is followed from there
_FOLLOWED = 8  # pixels
_SURE_RANGE = 10.0  # log-odds, from sensitivity 0 to 1
_PLAUSIBLE_RANGE = 4.0


def find_scratches(rgb: Pixels, doubt: float = 0.0) -> Levels:
    """`doubt` is taken off the log-odds that a mark must reach."""
    odds = _log_odds(rgb)
    if odds.max() - doubt < _SURE - _SURE_RANGE / 2:
        return np.full(odds.shape, NEVER, np.uint8)
    levels = to_levels(0.5 + (_SURE + doubt - odds) / _SURE_RANGE)
    plausible = to_levels(0.5 + (_PLAUSIBLE - odds) / _PLAUSIBLE_RANGE)
    # Hysteresis, for every sensitivity at once.
    for _ in range(_FOLLOWED):
        levels = np.minimum(levels, np.maximum(spread(levels), plausible))
    return levels


def spread(levels: Levels) -> Levels:
    """The least level within one pixel; many times faster than SciPy's filter."""
    padded = np.pad(levels, 1, constant_values=NEVER)
    rows = np.minimum(np.minimum(padded[:-2], padded[2:]), padded[1:-1])
    return np.minimum(np.minimum(rows[:, :-2], rows[:, 2:]), rows[:, 1:-1])


def _log_odds(rgb: Pixels) -> Pixels:
    height, width = rgb.shape[:2]
    planes = np.pad(rgb.transpose(2, 0, 1), ((0, 0), (0, -height % _STRIDE), (0, -width % _STRIDE)), "edge")
    # A part that is brighter than white throughout, as an HDR sky, is exposed for itself.
    planes /= max(WHITE, float(np.quantile(planes[:, ::8, ::8], 0.75)))
    return session(WEIGHTS).run(None, {"picture": planes.clip(0, 1)[None]})[0][0, 0, :height, :width]
