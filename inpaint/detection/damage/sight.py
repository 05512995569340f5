"""The network's answers for one copy of a picture, gathered tile by tile."""

import numpy as np

from inpaint.core.morphology import from_cells, grown, within
from inpaint.core.types import Box, Floats, Hole, Pixels
from inpaint.detection.damage.marks import look_at
from inpaint.detection.inference import MIN_LOGIT, downsampled_box, downsampled_shape, quantise_logits

_REGULAR = -2.0  # log-odds
_REGULAR_MARGIN = 4  # pixels at half the size


class Sight:
    def __init__(
        self,
        shape: tuple[int, ...],
        stroke: Hole | None,
        colour: Floats | None,
        shrink: int = 1,
        is_print: bool = False,
    ) -> None:
        """A copy is `shrink` times smaller than its picture. The larger that is, the less time it gets."""
        half = downsampled_shape(shape, 2)
        self._stroke, self._colour, self._size = (
            stroke,
            colour,
            shape[0] * shape[1] * shrink ** (1 + is_print),
        )
        self._is_print = is_print
        self.marks, self.shaded = (np.full(size, MIN_LOGIT, np.int8) for size in (shape[:2], half))
        self.shade, self._regular = np.zeros((*half, 3), np.float32), np.zeros(half, bool)

    def take_in(self, tile: Box, seen: Box, rgb: Pixels) -> None:
        stroke = None if self._stroke is None else self._stroke[seen]
        answer, kept = look_at(rgb, self._size, stroke, self._colour, self._is_print), within(tile, seen)
        half, kept_half = downsampled_box(tile, 2), downsampled_box(kept, 2)
        self.marks[tile] = quantise_logits(answer.marks[kept])
        self.shaded[half], self.shade[half] = (
            quantise_logits(answer.shaded[kept_half]),
            answer.shade[kept_half],
        )
        self._regular[half] = grown(answer.regular > _REGULAR, _REGULAR_MARGIN)[kept_half]

    def regular(self) -> Hole:
        """Wherever there may be letters or a pattern."""
        return from_cells(self._regular, 2, self.marks.shape)
