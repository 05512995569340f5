"""Detect which fills copied from a region.

A fill keeps no record of its sources, so its patches are matched again.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy import ndimage

from inpaint.core.morphology import bounds, widened
from inpaint.core.types import Hole
from inpaint.files import Picture
from inpaint.jobs.running import OnProgress
from inpaint.web.editing.masks import Marks, union
from inpaint.web.editing.photo import Photo

_LATEST = 12  # fills that are examined
_CONTEXT = 48  # pixels around the hole and the place, in which a patch's other matches are sought
_SIDE = 400  # pixels; a larger region is shrunk
_PATCH = 7  # pixels
_SAMPLES = 128  # patches of a fill
_RATIO = 0.6
"""A patch is from the place if its squared distance to it is under this share of that to anywhere else."""
_NOISE = 4  # squared levels for each value; so little is no evidence
_LEAST = 2  # patches


@dataclass(frozen=True)
class SourceJob:
    """A request to find the fills that copied from an excluded region."""

    changes: list[str]
    fills: list[str]
    """Those of the changes that could be made again without it."""
    place: Marks


def find_copies(photo: Photo, job: SourceJob, progress: OnProgress) -> list[str]:
    """Return the names of the fills that repeat something of the place."""
    picture, place = photo.version(job.changes), union(job.place.stack(photo))
    return [name for name in job.fills[-_LATEST:] if _repeats(photo, picture, photo.changed([name]), place)]


def _repeats(photo: Photo, picture: Picture, hole: Hole, place: Hole) -> bool:
    if not (hole.any() and (place > hole).any()):
        return False
    box = widened(bounds(hole | place), _CONTEXT)
    shrink = math.ceil(max(hole[box].shape) / _SIDE)
    colours = np.asarray(photo.screen.crop(picture, box, shrink).convert("RGB"), np.float32) - 128
    if min(colours.shape[:2]) < _PATCH:
        return False
    hole, place = (
        np.asarray(Image.fromarray(mask[box] * np.uint8(255)).reduce(shrink)) > 0 for mask in (hole, place)
    )
    inner = np.s_[_PATCH // 2 : -(_PATCH // 2), _PATCH // 2 : -(_PATCH // 2)]
    known, marked = ~ndimage.maximum_filter(hole, _PATCH)[inner], place[inner]
    patches = sliding_window_view(colours, (_PATCH, _PATCH), (0, 1))
    rows, columns = np.nonzero(hole[inner])
    if not (rows.size and (known & marked).any()):
        return False
    chosen = np.random.default_rng(0).permutation(rows.size)[:_SAMPLES]
    samples = patches[rows[chosen], columns[chosen]].reshape(len(chosen), -1)

    def distances(where: Hole) -> np.ndarray:
        others = patches[where].reshape(-1, samples.shape[1])
        products = np.einsum("ij,ij->i", others, others) - 2 * samples @ others.T
        return (products.min(axis=1, initial=np.inf) + np.square(samples).sum(axis=1)) / samples.shape[1]

    copied = distances(known & marked) + _NOISE < _RATIO * (distances(known & ~marked) + _NOISE)
    return int(np.count_nonzero(copied)) >= _LEAST
