"""The ground around a line of text: how calm it is, and what of the line would be left on it."""

from functools import reduce

import numpy as np
from scipy import ndimage

from inpaint.core.shapes import grown
from inpaint.core.words import Floats, Hole

_RECTANGLES = 5  # at most, for a disc
_RING = 5  # pixels
_CALM, _EDGE = 4, 16  # levels, over three pixels
_TAIL = (1.5, 0.04)  # pixels and ems, over which the last of a shadow lies
_SHOWS = 4  # levels, against the ground
_SCRAP = (4, 0.25)  # pixels and ems; an edge that goes further from the letters is the scene's


def with_margin(strokes: Hole, radius: float) -> Hole:
    """A disc is a few rectangles, which is far quicker than a distance transform."""
    widths = list({int((radius**2 - down**2) ** 0.5): down for down in range(int(radius) + 1)}.items())
    chosen = np.unique(np.linspace(0, len(widths) - 1, _RECTANGLES).round().astype(int))
    return reduce(np.logical_or, (grown(strokes, *widths[number][::-1]) for number in chosen))


def roughness(cover: Hole, grey: Floats) -> float:
    """The usual step over three pixels, in levels, just outside what is covered."""
    ring = grown(cover, _RING) & ~cover
    return float(np.median(_steps(cover, grey)[ring])) if ring.any() else 0


def remains(own: Hole, lettered: Hole, grey: Floats, em: float) -> Hole:
    """What would show on a calm ground beside a line: the last of a shadow, or scraps of a logo or a frame.

    `lettered` is the line's `own` cover, with those of its neighbours.
    """
    tail, scrap = (pixels + ems * em for pixels, ems in (_TAIL, _SCRAP))
    steps, near = _steps(lettered, grey), with_margin(own, tail)
    ring = grown(near, _RING) & ~near & ~lettered
    if not ring.any() or np.median(steps[ring]) > _CALM:
        return np.zeros_like(own)
    edges, around = (steps > _EDGE) & ~lettered, np.ones((3, 3))
    scene = ndimage.binary_propagation(edges & ~with_margin(lettered, scrap), around, edges)
    scraps = ndimage.binary_propagation(edges & near, around, edges) & ~scene
    near &= ~grown(scene & ~grown(own, 2), 1)
    beyond = (~near & ~lettered & ~scraps).astype(np.float32)
    sums, counts = (ndimage.uniform_filter(each, 4 * round(tail) + 1) for each in (grey * beyond, beyond))
    shows = near & ~lettered & (np.abs(grey * counts - sums) >= _SHOWS * counts)
    return near & grown(shows, round(tail / 2)) | grown(scraps, 2)


def _steps(cover: Hole, grey: Floats) -> Floats:
    lightest = ndimage.maximum_filter(np.where(cover, -np.inf, grey), 3)
    return lightest - ndimage.minimum_filter(np.where(cover, np.inf, grey), 3)
