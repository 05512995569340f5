"""The result of damage detection: the pixels to fill, and the shading to subtract."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from inpaint.core.morphology import grown
from inpaint.core.types import Box, Hole, Pixels
from inpaint.detection.sensitivity import NEVER, SensitivityMap, detected_at

SHADE_STEP = 0.5  # grey levels

_SUGGESTED = 0.15  # of sensitivity, past that asked for


@dataclass(frozen=True)
class Damage:
    """The page's kept work stores these fields by name."""

    marks: SensitivityMap
    """Opaque damage, which is filled."""
    shades: SensitivityMap
    """Translucent damage, which is subtracted."""
    shade: NDArray[np.int8]
    """H×W×3: the shading that was added to the picture there, in steps of `SHADE_STEP`."""

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> Self:
        """Return a result with no damage."""
        marks, shades = np.full((2, *shape[:2]), NEVER, np.uint8)
        return cls(marks, shades, np.zeros((*shape[:2], 3), np.int8))

    def sure(self, sensitivity: float) -> tuple[Hole, Hole]:
        """Return the pixels to fill, and those to subtract the shading from."""
        return detected_at(self.marks, sensitivity), detected_at(self.shades, sensitivity)

    def suggested(self, sensitivity: float) -> Hole:
        """Return what a slightly higher sensitivity would add, except along the edges of what is detected."""
        required = np.minimum(self.marks, self.shades)
        return detected_at(required, suggesting(sensitivity)) & ~grown(detected_at(required, sensitivity), 2)

    def add_shading(self, box: Box, shading: Pixels, required: int) -> None:
        """Record grey or RGB shading, unless most of it is known. It may reach past the picture's edge."""
        known = self.shades[box]
        steps = np.rint(shading[: len(known), : known.shape[1]] / SHADE_STEP).clip(-127, 127).astype(np.int8)
        where = (np.abs(steps) > 1).any(axis=2)
        if required != NEVER and where.any() and (known[where] <= required).mean() < 0.5:
            where &= known > required
            known[where], self.shade[box][where] = required, steps[where]


def suggesting(sensitivity: float) -> float:
    """Return the sensitivity that detects what this one only suggests."""
    return min(round(sensitivity + _SUGGESTED, 2), 1.0)
