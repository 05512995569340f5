"""Find the patches of a picture that are unlike the boundary of a hole."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from inpaint.core.morphology import any_in_cells, from_cells, grown, shrunk
from inpaint.core.planes import to_planes
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.detection.inference import downsample_mean

_SIDE = 160  # pixels, of the copy on which patches are compared
_PATCH = _BOUNDARY = _MARGIN = 3  # pixels of that copy
_CHROMA_GAIN = 2.0  # Light and shade change a surface's luminance far more than its colour.
_NEAR = 12  # pixels of that copy; what lies so close to the hole may run on into it
_SAMPLES = 600  # of the boundary, at most
_SHARES = (0.0, 0.01, 0.03, 0.2)  # of the boundary, that a patch is compared with
_UNMATCHED, _OUTLYING, _DIFFERENT, _SALIENT = 25.0, 20.0, 8.0, 30.0  # grey levels from each of those
_PATTERN, _SAME_AREA = 8, 2.0  # so many components, within this ratio of areas, are a pattern
_PROMINENT = 0.15  # of the hole's area; less that is salient makes no object


@dataclass(frozen=True)
class Comparison:
    """How the parts of a picture differ from the boundary of a hole."""

    outlying: Hole
    """What resembles nothing on the boundary."""
    different: Hole
    """All but the areas that closely match some of it."""
    saliency: Floats
    """Above zero in the other large areas that are unlike most of it."""


def compare_with_boundary(rgb: Pixels, hole: Hole, ignored: Hole, strict: bool) -> Comparison:
    """Compare each patch of an RGB picture with the hole's boundary, less the `ignored` part of that.

    With `strict`, a patch is outlying even if a few boundary pixels match it, or it lies next to the hole.
    """
    factor = math.ceil(max(hole.shape) / _SIDE)
    unknown = any_in_cells(hole, factor)
    boundary = grown(unknown, _BOUNDARY) & ~unknown & ~any_in_cells(ignored, factor)
    if not boundary.any():
        return Comparison(np.zeros_like(hole), np.ones_like(hole), np.zeros(hole.shape, np.float32))
    nearest, rare, close, usual = _distances(downsample_mean(rgb, factor), ~unknown, boundary)
    odd = rare > _OUTLYING if strict else nearest > _UNMATCHED
    outlying, different = (
        shrunk(grown(far, _MARGIN), _MARGIN - 1) for far in (_unrepeated(odd), close > _DIFFERENT)
    )
    if not strict:
        outlying &= ~grown(unknown, _NEAR)
    salient = shrunk(usual > _SALIENT, 1) & ~outlying
    salient &= np.count_nonzero(salient) >= _PROMINENT * np.count_nonzero(unknown)
    saliency = ndimage.uniform_filter(usual * ~outlying, 5) * salient
    return Comparison(*(from_cells(each, factor, hole.shape) for each in (outlying, different, saliency)))


def _unrepeated(mask: Hole) -> Hole:
    """Drop the components that have many others of their size: a sparse pattern can miss the boundary."""
    labels, _ = ndimage.label(mask, np.ones((3, 3)))
    sizes = np.log(np.bincount(labels.ravel())[1:])
    peers = (np.abs(sizes - sizes[:, None]) < np.log(_SAME_AREA)).sum(axis=1)
    return np.r_[False, peers < _PATTERN][labels]


def _distances(rgb: Pixels, known: Hole, boundary: Hole) -> Floats:
    """For each of `_SHARES`, map the distance from each patch to the most similar such share of the boundary.

    A patch is described by its mean colour and its contrast, in grey levels.
    """
    planes = to_planes(rgb) / np.float32(np.sqrt(3))
    planes[1:] *= _CHROMA_GAIN
    weight = ndimage.uniform_filter(known.astype(np.float32), _PATCH).clip(0.01)
    means, squares = (
        ndimage.uniform_filter(each * known, _PATCH, axes=(1, 2)) / weight
        for each in (planes, np.square(planes[:1]))
    )
    features = np.concatenate([means, np.sqrt((squares - np.square(means[:1])).clip(0))])
    patches, samples = features.reshape(len(features), -1).T, features[:, boundary].T
    samples = samples[:: -(-len(samples) // _SAMPLES)]
    squared = np.square(samples).sum(axis=1) - 2 * patches @ samples.T
    squared.sort(axis=1)
    nearest = squared[:, [int(share * (len(samples) - 1)) for share in _SHARES]].T
    return np.sqrt((nearest + np.square(patches).sum(axis=1)).clip(0)).reshape(-1, *known.shape) * known
