"""What a search for damage gives: what is lost and must be filled, and what is only shaded."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from inpaint.core.morphology import grown
from inpaint.core.types import Box, Hole, Pixels
from inpaint.detection.sensitivity import NEVER, SensitivityMap, detected_at

SHADE_STEP = 0.5  # levels

_SUGGESTED = 0.15  # of sensitivity, past that asked for
_RIM = 2  # pixels
_TAKEN = 0.5  # of a shade's pixels; if others hold so many, it has been found before


@dataclass(frozen=True)
class Damage:
    marks: SensitivityMap
    shades: SensitivityMap
    shade: NDArray[np.int8]
    """H×W×3: what was added to the picture under the `shades`, in steps of `SHADE_STEP`."""

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> Self:
        marks, shades = np.full((2, *shape[:2]), NEVER, np.uint8)
        return cls(marks, shades, np.zeros((*shape[:2], 3), np.int8))

    def sure(self, sensitivity: float) -> tuple[Hole, Hole]:
        """What to fill, and what to take the shade off."""
        return detected_at(self.marks, sensitivity), detected_at(self.shades, sensitivity)

    def suggested(self, sensitivity: float) -> Hole:
        """What a somewhat higher sensitivity would add, but for the mere rims of what is sure."""
        levels = np.minimum(self.marks, self.shades)
        return detected_at(levels, suggesting(sensitivity)) & ~grown(detected_at(levels, sensitivity), _RIM)

    def add_shade(self, box: Box, levels: Pixels, level: int) -> None:
        """`levels` are grey or RGB, and may reach past the picture's edge, as `box` may."""
        shades = self.shades[box]
        steps = np.rint(levels[: len(shades), : shades.shape[1]] / SHADE_STEP).clip(-127, 127).astype(np.int8)
        where = (np.abs(steps) > 1).any(axis=2)
        if level != NEVER and where.any() and (shades[where] <= level).mean() < _TAKEN:
            where &= shades > level
            shades[where], self.shade[box][where] = level, steps[where]


def suggesting(sensitivity: float) -> float:
    """The sensitivity that takes what this one only suggests."""
    return min(round(sensitivity + _SUGGESTED, 2), 1.0)
