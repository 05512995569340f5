"""The pixels that a network suspects, as pieces and chains of pieces, and a verdict spread over them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from inpaint.core.morphology import any_in_cells, grown, shrunk
from inpaint.core.types import Hole
from inpaint.detection.damage.ground import places_of
from inpaint.detection.inference import LOGIT_STEP, Logits
from inpaint.detection.sensitivity import NEVER, SensitivityMap, to_sensitivity_map
from inpaint.runtime.compiling import kernel

Values = NDArray[np.float64]
"""One for each suspect."""

Scale = tuple[float, float]
"""The evidence that is needed at the middle sensitivity, and its range from sensitivity 0 to 1."""

_PIECE = 0.0  # log-odds, above which pixels that touch are one piece
_LINK, _GAP = -2.0, 2  # log-odds and pixels each way, by which faint pieces make a chain
_LONG = 70  # pixels
_SIDES = 2.6  # edges of pixels in the outline of a ragged band, for each pixel of its length


class Suspects:
    """A piece counts by the root mean square of its odds, so that one odd pixel convicts no earring."""

    def __init__(self, odds: Logits, widest: float) -> None:
        """`widest` is a crack's greatest mean width in pixels, gaps included."""
        faint = odds > round(_LINK / LOGIT_STEP)
        self.places = places_of(faint)
        self.odds: Values = np.multiply(odds[self.places], LOGIT_STEP, dtype=np.float64)
        chains = numbered(grown(any_in_cells(faint, 2), _GAP // 2))
        self._chains = chains[self.places[0] // 2, self.places[1] // 2]
        self.is_crack = _widths(chains)[self._chains] < widest
        """Whether its chain is long and thin."""
        self.span: Values = 2 * spans(chains)[self._chains] / min(odds.shape)
        """Its chain's, as a share of the picture's shorter side."""
        self._pieces, squares = (
            numbered(odds > round(_PIECE / LOGIT_STEP))[self.places],
            np.square(self.odds.clip(0)),
        )
        self.of_piece: Values = np.where(self._pieces > 0, np.sqrt(self.over_piece(squares)), -np.inf)
        self.of_chain: Values = np.sqrt(self.over_chain(squares))

    def over_piece(self, values: NDArray[Any]) -> Values:
        return _means(self._pieces, values)

    def over_chain(self, values: NDArray[Any]) -> Values:
        return _means(self._chains, values)

    def followed(self, own: SensitivityMap, plausible: SensitivityMap) -> SensitivityMap:
        """From each suspect's `own` level, the picture's: a mark is followed while it is `plausible`."""
        levels = np.full(plausible.shape, NEVER, np.uint8)
        levels[self.places] = np.maximum(own, plausible[self.places])
        _follow(levels, plausible, np.flatnonzero(levels != NEVER))
        return levels


def level_of(evidence: NDArray[np.floating], scale: Scale) -> SensitivityMap:
    return to_sensitivity_map(0.5 + (scale[0] - evidence) / scale[1])


def pixel_levels(odds: Logits, credit: float, scale: Scale) -> SensitivityMap:
    """As `level_of`, for a whole picture. NumPy would widen each index of the table."""
    table = level_of(np.arange(256, dtype=np.uint8).view(np.int8) * LOGIT_STEP + credit, scale).tolist()
    return np.array(Image.fromarray(odds.view(np.uint8)).point(table))


def wide_parts(odds: Logits, radius: int) -> Hole:
    return grown(shrunk(odds > round(_PIECE / LOGIT_STEP), radius), radius + 1)


def numbered(mask: Hole) -> NDArray[np.int32]:
    return ndimage.label(mask, np.ones((3, 3)))[0]


def spans(pieces: NDArray[np.int32]) -> NDArray[np.intp]:
    """By their numbers, the longer sides of their boxes."""
    return np.array([0, *(max(pieces[box].shape) for box in ndimage.find_objects(pieces))])


def _means(numbers: NDArray[np.int32], values: NDArray[Any]) -> Values:
    """For each value, the mean of those with its number."""
    return (np.bincount(numbers, values) / np.bincount(numbers).clip(1))[numbers]


def _widths(chains: NDArray[np.int32]) -> NDArray[np.float64]:
    """By their numbers, in pixels, from the chains at half the size; and infinite for a short one."""
    boxes, widths = ndimage.find_objects(chains), np.full(chains.max(initial=0) + 1, np.inf)
    for number, box in enumerate(boxes, 1):
        if 2 * np.hypot(*chains[box].shape) >= _LONG:
            chain = np.pad(chains[box] == number, 1)
            outline = np.count_nonzero(chain[1:] != chain[:-1]) + np.count_nonzero(
                chain[:, 1:] != chain[:, :-1]
            )
            widths[number] = 2 * _SIDES * np.count_nonzero(chain) / outline
    return widths


@kernel
def _follow(levels: SensitivityMap, plausible: SensitivityMap, places: NDArray[np.intp]) -> None:
    """Give each pixel the least level of its neighbours, as far as it is plausible, from `places` on."""
    height, width = levels.shape
    while len(places):
        lowered = []
        for place in places:
            row, column = divmod(place, width)
            for y in range(max(row - 1, 0), min(row + 2, height)):
                for x in range(max(column - 1, 0), min(column + 2, width)):
                    level = max(levels[row, column], plausible[y, x])
                    if level < levels[y, x]:
                        levels[y, x] = level
                        lowered.append(y * width + x)
        places = np.array(lowered)
