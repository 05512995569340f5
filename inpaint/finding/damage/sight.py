"""The network's answers for one copy of a picture, gathered tile by tile."""

import numpy as np

from inpaint.core.shapes import from_cells, grown, within
from inpaint.core.words import Box, Floats, Hole, Pixels
from inpaint.finding.damage.marks import look_at
from inpaint.finding.tiles import UNSEEN, in_steps, shrunk_box, shrunk_shape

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
        half = shrunk_shape(shape, 2)
        self._stroke, self._colour, self._size = (
            stroke,
            colour,
            shape[0] * shape[1] * shrink ** (1 + is_print),
        )
        self._is_print = is_print
        self.marks, self.shaded = (np.full(size, UNSEEN, np.int8) for size in (shape[:2], half))
        self.shade, self._regular = np.zeros((*half, 3), np.float32), np.zeros(half, bool)

    def take_in(self, tile: Box, seen: Box, rgb: Pixels) -> None:
        stroke = None if self._stroke is None else self._stroke[seen]
        answer, kept = look_at(rgb, self._size, stroke, self._colour, self._is_print), within(tile, seen)
        half, kept_half = shrunk_box(tile, 2), shrunk_box(kept, 2)
        self.marks[tile] = in_steps(answer.marks[kept])
        self.shaded[half], self.shade[half] = in_steps(answer.shaded[kept_half]), answer.shade[kept_half]
        self._regular[half] = grown(answer.regular > _REGULAR, _REGULAR_MARGIN)[kept_half]

    def regular(self) -> Hole:
        """Wherever there may be letters or a pattern."""
        return from_cells(self._regular, 2, self.marks.shape)
