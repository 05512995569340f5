"""A horse on a lawn, whose outline and shadow are known."""

import numpy as np
from scipy import ndimage
from skimage import data


def lawn(shape=(360, 480)):
    grass = np.pad(data.grass(), [(0, side) for side in shape], "symmetric")[: shape[0], : shape[1], None]
    return (0.8 + 0.4 * grass / 255) * np.array([110.0, 160, 70])


def horse(shape=(360, 480), at=(80, 120)):
    small, mask = ~data.horse()[::2, ::2], np.zeros(shape, bool)
    mask[at[0] : at[0] + small.shape[0], at[1] : at[1] + small.shape[1]] = small
    return mask


def shadow_of(thing):
    """As a low sun casts it, towards the viewer."""
    foot, (rows, columns) = np.nonzero(thing)[0].max() - 6, np.indices(thing.shape)
    beyond = (rows - foot) / 0.35
    return (
        ndimage.map_coordinates(thing, [foot - beyond, columns - beyond / 3], order=0) & (beyond > 0) & ~thing
    )


def photograph(ground, thing, shade=None, blur=0.6):
    if shade is not None:
        ground = ground * (1 - ndimage.gaussian_filter(shade * 1.0, 1)[..., None] * [0.55, 0.52, 0.45])
    cover = ndimage.gaussian_filter(thing * 1.0, blur)[..., None]
    return (ground * (1 - cover) + cover * [190, 110, 70]).round().astype(np.uint8)


def iou(one, other):
    return (one & other).sum() / (one | other).sum()
