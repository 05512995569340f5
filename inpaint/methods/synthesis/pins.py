"""The pixels of each level that lie on a line through the hole.

Copies must fit them, so each side of an edge gets its own texture, as in J. Sun, L. Yuan, J. Jia and
H.-Y. Shum, "Image Completion with Structure Propagation".
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.planes import Planes
from inpaint.core.shapes import bounds, widened
from inpaint.core.words import Floats
from inpaint.methods.synthesis.lines import draw_lines
from inpaint.methods.synthesis.pyramid import FEATURES, Level, block_sums

_DEEPEST = 96  # pixels from the hole's middle to its edge, at the level where lines are looked for
_AROUND = 50  # pixels
_SLIGHT, _CERTAIN = 0.02, 0.5  # of sureness
_PULL = 0.7
_ALONG = 2.5 * np.arange(-3, 4)[:, None]  # pixels, over which a line's miss is averaged


@dataclass(frozen=True)
class Pins:
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    colours: Floats
    angles: Floats
    sureness: Floats

    def drawn(self, planes: Planes) -> Planes:
        """The planes that copies should fit."""
        drawn, at = planes.copy(), np.s_[: len(self.colours), self.rows, self.columns]
        drawn[at] += _PULL * self.sureness * (self.colours - planes[at])
        return drawn

    def taken_as_known(self, level: Level) -> Level:
        planes, known, sure = level.planes.copy(), level.known.copy(), self.sureness > _CERTAIN
        planes[:-FEATURES, self.rows[sure], self.columns[sure]] = self.colours[:, sure]
        known[self.rows[sure], self.columns[sure]] = 1
        return replace(level, planes=planes, known=known)

    def straighten(self, planes: Planes) -> None:
        """Correct what the copies miss all along a line. Their texture, which changes along it, stays."""
        at = np.s_[: len(self.colours), self.rows, self.columns]
        misses = np.zeros((len(self.colours) + 1, *planes.shape[1:]), np.float32)
        misses[at] = (self.colours - planes[at]) * self.sureness
        misses[-1, self.rows, self.columns] = self.sureness
        places = [self.rows + _ALONG * np.sin(self.angles), self.columns + _ALONG * np.cos(self.angles)]
        *sums, mass = (ndimage.map_coordinates(plane, places, order=1).sum(axis=0) for plane in misses)
        planes[at] += self.sureness * np.array(sums) / mass.clip(1e-6)


def pin_lines(levels: list[Level]) -> list[Pins]:
    """For the coarser levels, or for all. Across a very deep hole no line is known to within a pixel."""
    depth = int(levels[0].depth.max())
    pinned = [level for number, level in enumerate(levels) if not number or depth * 2**number <= _DEEPEST]
    finest = pinned[-1]
    box = widened(bounds(finest.hole), _AROUND)
    drawn = draw_lines(finest.planes[:-FEATURES, *box], finest.hole[box])
    drawn[:-1] *= drawn[-1]
    sums = np.zeros((len(drawn), *finest.hole.shape), np.float32)
    sums[:, *box] = drawn
    pins: list[Pins] = []
    for level in pinned[::-1]:
        sums = block_sums(sums) * np.float32(0.25) if pins else sums
        rows, columns = np.nonzero((sums[-1] > _SLIGHT) & level.hole)
        *colours, sine, cosine, sureness = sums[:, rows, columns]
        pins.insert(
            0, Pins(rows, columns, np.array(colours) / sureness, np.arctan2(sine, cosine) / 2, sureness)
        )
    return pins
