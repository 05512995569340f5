"""Fill an HDR gain map under a picture's hole, so that it suits the new pixels.

A gain map mostly follows its picture's colours. So each new pixel takes the gain of its nearest neighbours in
colour and position, and a membrane interpolates the error that is left at the boundary.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.spatial import KDTree

from inpaint.core.membrane import TENSION, membrane
from inpaint.core.morphology import bounds, grown, widened
from inpaint.core.types import Floats, Hole
from inpaint.files import Picture
from inpaint.files.depth import full_range, to_depth
from inpaint.files.picture import GainMap

_MARGIN = 1  # pixels of the map, which a viewer blends with their neighbours as it scales the map up
_BOUNDARY, _NEAR = 2, 24  # pixels of the map
_EXAMPLES = 30_000  # at most, from near the hole, and as many from anywhere
_NEIGHBOURS = 6
_FARTHEST = 0.25  # how much the picture's diagonal counts for, as a share of the step from black to white
_ALIKE = 1 / 255


def filled_gain_map(picture: Picture, gain: GainMap, changed: Hole) -> GainMap:
    """Return the gain map with new values under the `changed` pixels. The old ones there are never read."""
    old = gain.picture
    if not changed.any():
        return replace(gain, picture=replace(old, changed=np.zeros(old.shape, bool)))
    hole = grown(_covered(changed, old.shape), _MARGIN)
    white, pixels = full_range(old.pixels.dtype)[1], old.pixels.copy()
    if hole.all():
        pixels[:] = 0
    else:
        pixels[hole] = np.rint(_gains(_colours(picture, old.shape), old.pixels, hole)).clip(0, white)
    return replace(gain, picture=replace(old.with_pixels(pixels, hole), changed=hole))


def _gains(colours: NDArray[np.uint8], gains: NDArray[Any], hole: Hole) -> Floats:
    box = widened(bounds(hole), _NEAR)
    corner, inside = np.array([[axis.start] for axis in box]), hole[box]

    def places(mask: Hole) -> NDArray[np.intp]:
        return np.array(np.nonzero(mask)) + corner

    def features(at: NDArray[np.intp]) -> NDArray[np.float64]:
        return np.hstack([colours[*at] / 255, at.T * (_FARTHEST / np.hypot(*hole.shape))])

    # The boundary is left out of the examples, so that its error is like that of the pixels beside it.
    zone, random = grown(inside, _BOUNDARY), np.random.default_rng(0)
    near = places(grown(inside, _NEAR) & ~zone)
    near = near if near.size else places(~inside)
    far = random.integers(0, np.reshape(hole.shape, (2, 1)), (2, min(_EXAMPLES, hole.size // 4)))
    examples = np.hstack([random.permutation(near, axis=1)[:, :_EXAMPLES], far[:, ~hole[*far]]])
    ranks = list(range(1, min(_NEIGHBOURS, examples.shape[1]) + 1))
    distances, found = KDTree(features(examples)).query(features(places(zone)), ranks, eps=1)
    weights = (distances + _ALIKE).astype(np.float32) ** -2
    guess = np.zeros((*inside.shape, gains.shape[2]), np.float32)
    guess[zone] = np.einsum(
        "nk,nkc->nc", weights / weights.sum(axis=1, keepdims=True), gains[*examples][found]
    )

    error, boundary = np.zeros_like(guess), zone & ~inside
    error[boundary] = gains[box][boundary] - guess[boundary]
    spread = membrane(np.ascontiguousarray(np.moveaxis(error, 2, 0)), inside, TENSION)
    return guess[inside] + spread[:, inside].T


def _covered(mask: Hole, shape: tuple[int, int]) -> Hole:
    """Whether any of the pixels that each of the map's lies over is marked."""
    for axis, size in enumerate(shape):
        mask = np.logical_or.reduceat(mask, np.arange(size) * mask.shape[axis] // size, axis)
    return mask


def _colours(picture: Picture, shape: tuple[int, int]) -> NDArray[np.uint8]:
    colours = to_depth(picture.colours[..., :3], np.uint8)
    image = Image.fromarray(colours[..., 0] if picture.model == "grey" else colours)
    return np.atleast_3d(np.asarray(image.resize(shape[::-1], Image.Resampling.BOX)))
