"""Find cracks, hairs, dust and flakes with the network that `training/` makes."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.finding.levels import Levels, to_levels
from inpaint.finding.tones import WHITE
from inpaint.methods.contract import Pixels
from inpaint.runtime.compiling import kernel
from inpaint.runtime.sessions import session

WEIGHTS = Path(__file__).with_name("scratches.onnx")

Odds = NDArray[np.int8]
"""The logarithm of the odds that each pixel is damaged, in steps of `_STEP`."""

_STEP = 1 / 8
_STRIDE = 16  # pixels, of the network's coarsest level
_SMALL = 1_000_000  # pixels
_SOFTENING = 0.7  # pixels
_HARSH = 1.2  # times the detail two octaves down; most photographs have half
_SURE = (1.75, 9.0)  # log-odds that a mark must reach somewhere, and their range from sensitivity 0 to 1
_PLAUSIBLE = (-0.25, 4.0)  # likewise, down to which a mark is followed from there
_TELLING = 2.5  # log-odds
_WORN = (0.0002, 0.003)
"""Damage comes in company. As the share of telling pixels goes from one to the other, all odds rise."""
_WEAR = 1.5  # log-odds, by which they rise


def log_odds(rgb: Pixels, picture_size: int) -> Odds:
    """For a tile. A small picture can afford a mean over several turns of it, which makes fewer mistakes."""
    height, width = rgb.shape[:2]
    planes = np.pad(rgb.transpose(2, 0, 1), ((0, 0), (0, -height % _STRIDE), (0, -width % _STRIDE)), "edge")
    # A part that is brighter than white throughout, as an HDR sky, is exposed for itself.
    planes /= max(WHITE, float(np.quantile(planes[:, ::8, ::8], 0.75)))
    planes, is_small = planes.clip(0, 1), picture_size <= _SMALL
    odds = _asked(planes, turns=4 if is_small else 1)
    if is_small and _is_harsh(planes[1]):
        odds = np.maximum(odds, _asked(ndimage.gaussian_filter(planes, _SOFTENING, axes=(1, 2)), turns=4))
    return np.rint(odds[:height, :width] / _STEP).clip(-127, 127).astype(np.int8)


def _is_harsh(plane: NDArray[np.float32]) -> bool:
    """Whether it was sharpened hard. Its cracks then have a texture, and pass for things until softened."""
    fine, middling, coarse = (ndimage.gaussian_filter(plane, _SOFTENING * 2**octave) for octave in range(3))
    return bool(np.median(np.abs(plane - fine)) > _HARSH * (np.median(np.abs(middling - coarse)) + 0.001))


def _asked(planes: NDArray[np.float32], turns: int) -> NDArray[np.float32]:
    network = session(WEIGHTS, threads=1)  # Tiles run side by side, each on one thread.
    views = (np.rot90(planes[None], turn, (2, 3)).copy() for turn in range(turns))
    answers = (network.run(None, {"picture": view})[0][0, 0] for view in views)
    return np.mean([np.rot90(answer, -turn) for turn, answer in enumerate(answers)], axis=0)


def judge(odds: Odds, doubt: float = 0.0) -> Levels:
    """Hysteresis, for every sensitivity at once. `doubt` is added to the log-odds that a mark must reach."""
    telling = np.count_nonzero(odds > round(_TELLING / _STEP)) / odds.size
    wear = float(np.interp(telling, _WORN, (0, _WEAR)))
    levels, plausible = _reaching(odds, doubt - wear, *_SURE), _reaching(odds, -wear / 2, *_PLAUSIBLE)
    _follow(levels, plausible)
    return levels


def _reaching(odds: Odds, shift: float, middle: float, extent: float) -> Levels:
    every = np.arange(256, dtype=np.uint8).view(np.int8) * _STEP
    return to_levels(0.5 + (middle + shift - every) / extent)[odds.view(np.uint8)]


@kernel
def _follow(levels: Levels, plausible: Levels) -> None:
    """Give each pixel the least level of its neighbours, as far as it is plausible, until nothing changes."""
    width = levels.shape[1]
    places, changed = np.flatnonzero(plausible < levels), True
    while changed:
        changed, places = False, places[::-1].copy()
        for place in places:
            row, column = divmod(place, width)
            around = levels[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
            level = max(around.min(), plausible[row, column])
            if level < levels[row, column]:
                levels[row, column], changed = level, True
