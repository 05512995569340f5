"""Constrain patch synthesis along the straight lines that cross a hole.

Patches must match them, so each side of an edge gets its own texture, as in J. Sun, L. Yuan, J. Jia and
H.-Y. Shum, "Image Completion with Structure Propagation".
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import bounds, widened
from inpaint.core.planes import Planes
from inpaint.core.types import Floats
from inpaint.methods.synthesis.lines import draw_lines
from inpaint.methods.synthesis.pyramid import FEATURES, PyramidLevel, block_sums

_DEEPEST = 96  # pixels from the hole's middle to its edge, at the level where lines are looked for
_AROUND = 50  # pixels
_SLIGHT, _CERTAIN = 0.02, 0.5  # confidence needed to constrain a pixel, and to treat it as known
_PULL = 0.7
_ALONG = 2.5 * np.arange(-3, 4)[:, None]  # pixels along a line over which its residual is averaged


@dataclass(frozen=True)
class LineConstraints:
    """The pixels of one pyramid level that lie on a line, with the line's colour, angle and confidence."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    colours: Floats
    angles: Floats
    confidence: Floats

    def pulled(self, planes: Planes) -> Planes:
        """Return the planes pulled towards the lines' colours, as the target of the patch search."""
        drawn, at = planes.copy(), np.s_[: len(self.colours), self.rows, self.columns]
        drawn[at] += _PULL * self.confidence * (self.colours - planes[at])
        return drawn

    def mark_known(self, level: PyramidLevel) -> PyramidLevel:
        """Return the level with the confident line pixels marked as known."""
        planes, known, confident = level.planes.copy(), level.known.copy(), self.confidence > _CERTAIN
        planes[:-FEATURES, self.rows[confident], self.columns[confident]] = self.colours[:, confident]
        known[self.rows[confident], self.columns[confident]] = 1
        return replace(level, planes=planes, known=known)

    def straighten(self, planes: Planes) -> None:
        """Correct the mean residual along each line, in place. Texture that varies along it is kept."""
        at = np.s_[: len(self.colours), self.rows, self.columns]
        residuals = np.zeros((len(self.colours) + 1, *planes.shape[1:]), np.float32)
        residuals[at] = (self.colours - planes[at]) * self.confidence
        residuals[-1, self.rows, self.columns] = self.confidence
        places = [self.rows + _ALONG * np.sin(self.angles), self.columns + _ALONG * np.cos(self.angles)]
        *sums, mass = (ndimage.map_coordinates(plane, places, order=1).sum(axis=0) for plane in residuals)
        planes[at] += self.confidence * np.array(sums) / mass.clip(1e-6)


def find_line_constraints(levels: list[PyramidLevel]) -> list[LineConstraints]:
    """Return the constraints of each level, from the coarsest.

    Levels where the hole is very deep get none, since no line can be placed there to within a pixel.
    """
    depth = int(levels[0].depth.max())
    pinned = [level for number, level in enumerate(levels) if not number or depth * 2**number <= _DEEPEST]
    finest = pinned[-1]
    box = widened(bounds(finest.hole), _AROUND)
    drawn = draw_lines(finest.planes[:-FEATURES, *box], finest.hole[box])
    drawn[:-1] *= drawn[-1]
    sums = np.zeros((len(drawn), *finest.hole.shape), np.float32)
    sums[:, *box] = drawn
    pins: list[LineConstraints] = []
    for level in pinned[::-1]:
        sums = block_sums(sums) * np.float32(0.25) if pins else sums
        rows, columns = np.nonzero((sums[-1] > _SLIGHT) & level.hole)
        *colours, sine, cosine, confidence = sums[:, rows, columns]
        pins.insert(
            0,
            LineConstraints(
                rows, columns, np.array(colours) / confidence, np.arctan2(sine, cosine) / 2, confidence
            ),
        )
    return pins
