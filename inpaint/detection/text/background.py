"""Measure the background around a line of text, and find residue that its removal would leave."""

from functools import reduce

import numpy as np
from scipy import ndimage

from inpaint.core.morphology import grown
from inpaint.core.types import Floats, Hole

_RECTANGLES = 5  # the most rectangles used to approximate a disc
_RING = 5  # pixels
_LOW_TEXTURE, _EDGE = 4, 16  # local ranges in grey levels: the most for low texture, the least for an edge
_TAIL = (1.5, 0.04)  # pixels plus ems; how far the faint tail of a drop shadow extends
_MIN_VISIBLE = 4  # grey levels of difference from the background
_FRAGMENT = (4, 0.25)  # pixels plus ems; an edge that extends further from the letters belongs to the scene


def dilate_disc(strokes: Hole, radius: float) -> Hole:
    """Dilate a mask by a disc. A union of a few rectangles is far faster than a distance transform."""
    widths = list({int((radius**2 - down**2) ** 0.5): down for down in range(int(radius) + 1)}.items())
    chosen = np.unique(np.linspace(0, len(widths) - 1, _RECTANGLES).round().astype(int))
    return reduce(np.logical_or, (grown(strokes, *widths[number][::-1]) for number in chosen))


def background_roughness(mask: Hole, grey: Floats) -> float:
    """Return the median 3×3 range of grey levels in a ring just outside a mask."""
    ring = grown(mask, _RING) & ~mask
    return float(np.median(_local_range(mask, grey)[ring])) if ring.any() else 0


def find_residue(own: Hole, text_mask: Hole, grey: Floats, em: float) -> Hole:
    """Return residue beside a line on a low-texture background: a shadow's tail, or bits of a logo or frame.

    `own` is the line's mask, and `text_mask` also includes the masks of its neighbours.
    """
    tail, fragment_reach = (pixels + ems * em for pixels, ems in (_TAIL, _FRAGMENT))
    ranges, near = _local_range(text_mask, grey), dilate_disc(own, tail)
    ring = grown(near, _RING) & ~near & ~text_mask
    if not ring.any() or np.median(ranges[ring]) > _LOW_TEXTURE:
        return np.zeros_like(own)
    edges, around = (ranges > _EDGE) & ~text_mask, np.ones((3, 3))
    scene = ndimage.binary_propagation(edges & ~dilate_disc(text_mask, fragment_reach), around, edges)
    fragments = ndimage.binary_propagation(edges & near, around, edges) & ~scene
    near &= ~grown(scene & ~grown(own, 2), 1)
    beyond = (~near & ~text_mask & ~fragments).astype(np.float32)
    sums, counts = (ndimage.uniform_filter(each, 4 * round(tail) + 1) for each in (grey * beyond, beyond))
    visible = near & ~text_mask & (np.abs(grey * counts - sums) >= _MIN_VISIBLE * counts)
    return near & grown(visible, round(tail / 2)) | grown(fragments, 2)


def _local_range(mask: Hole, grey: Floats) -> Floats:
    """Return the range of grey levels in each 3×3 window, ignoring masked pixels."""
    lightest = ndimage.maximum_filter(np.where(mask, -np.inf, grey), 3)
    return lightest - ndimage.minimum_filter(np.where(mask, np.inf, grey), 3)
