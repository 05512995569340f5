"""Support pictures that wrap around, such as panoramas, by rolling the seam away from the hole."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Box, Hole
from inpaint.errors import InputError

_AXES = {None: (), "x": (1,), "y": (0,), "xy": (0, 1)}
_LEAST_GAP = 16  # rows or columns with no missing pixel, through which the picture may be cut open


@dataclass(frozen=True)
class RolledView:
    """A cyclic shift of the picture, and the zone that is filled at that shift."""

    shift: tuple[int, int]
    zone: Box

    def rolled(self, mask: Hole) -> Hole:
        """Return a mask shifted into this view."""
        return np.roll(mask, self.shift, (0, 1)) if any(self.shift) else mask

    def unrolled(self, mask: Hole) -> Hole:
        """Return a mask shifted back from this view."""
        return np.roll(mask, np.negative(self.shift), (0, 1)) if any(self.shift) else mask

    def within_zone(self, mask: Hole) -> Hole:
        """Return the part of a shifted mask that lies in the zone."""
        if mask[self.zone].shape == mask.shape:
            return mask
        inside = np.zeros_like(mask)
        inside[self.zone] = mask[self.zone]
        return inside


def plan_views(hole: Hole, wrap: str | None) -> list[RolledView]:
    """Return views whose zones together cover the picture. No zone has a missing pixel at a wrapping edge."""
    if not isinstance(wrap, str | None) or wrap not in _AXES:
        raise InputError(f"wrap must be x, y or xy, not {wrap!r}.")
    down, across = (
        _rolls(np.flatnonzero(hole.any(axis=1 - axis)), hole.shape[axis])
        if axis in _AXES[wrap]
        else [(0, slice(None))]
        for axis in (0, 1)
    )
    return [
        RolledView((rows[0], columns[0]), (rows[1], columns[1])) for rows, columns in product(down, across)
    ]


def shifted_index(
    box: Box, step: tuple[int, int], shape: tuple[int, ...], shift: tuple[int, int], wrap: str | None
) -> tuple[NDArray[np.intp], ...]:
    """Return the index of the window `step` away from a box, in a picture that is rolled by `shift`.

    Past an edge the picture is mirrored, unless that edge joins another.
    """
    axes = []
    for axis, size in enumerate(shape[:2]):
        places = ((np.arange(size)[box[axis]] - shift[axis]) % size + step[axis]) % (2 * size)
        if axis not in _AXES[wrap]:
            places = np.minimum(places, 2 * size - 1 - places)
        axes.append((places + shift[axis]) % size)
    return np.ix_(*axes)


def _rolls(places: NDArray[np.intp], size: int) -> list[tuple[int, slice]]:
    """Cut in the widest gap between the `places`. With none, fill around the join, and then the rest."""
    if not len(places):
        return [(0, slice(None))]
    gaps = np.diff(places, append=places[0] + size)
    if gaps.max() > _LEAST_GAP:
        return [(-int(places[gaps.argmax()] + (gaps.max() + 1) // 2) % size, slice(None))]
    return [(size // 2, slice(size // 4, size - size // 4)), (0, slice(None))]
