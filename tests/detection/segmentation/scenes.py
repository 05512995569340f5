"""Synthetic scenes for segmentation tests: a horse on a lawn, with a known mask and shadow."""

import numpy as np
from scipy import ndimage
from skimage import data


def lawn(shape=(360, 480)):
    """Return a green grass texture."""
    grass = np.pad(data.grass(), [(0, side) for side in shape], "symmetric")[: shape[0], : shape[1], None]
    return (0.8 + 0.4 * grass / 255) * np.array([110.0, 160, 70])


def horse(shape=(360, 480), at=(80, 120)):
    """Return the mask of a horse whose top left corner is `at`."""
    small, mask = ~data.horse()[::2, ::2], np.zeros(shape, bool)
    mask[at[0] : at[0] + small.shape[0], at[1] : at[1] + small.shape[1]] = small
    return mask


def shadow_of(object_mask):
    """Return the shadow that a low sun behind the object would cast."""
    foot, (rows, columns) = np.nonzero(object_mask)[0].max() - 6, np.indices(object_mask.shape)
    beyond = (rows - foot) / 0.35
    return (
        ndimage.map_coordinates(object_mask, [foot - beyond, columns - beyond / 3], order=0)
        & (beyond > 0)
        & ~object_mask
    )


def photograph(background, object_mask, shadow=None, blur=0.6):
    """Composite a brown object, and optionally its shadow, on a background."""
    if shadow is not None:
        background = background * (
            1 - ndimage.gaussian_filter(shadow * 1.0, 1)[..., None] * [0.55, 0.52, 0.45]
        )
    cover = ndimage.gaussian_filter(object_mask * 1.0, blur)[..., None]
    return (background * (1 - cover) + cover * [190, 110, 70]).round().astype(np.uint8)


def iou(one, other):
    """Return the intersection over union of two masks."""
    return (one & other).sum() / (one | other).sum()
