"""Simulate the rough brush stroke with which a user points at damage."""

import numpy as np
from scipy import ndimage

from training.drawing import path, stamp
from training.noise import Floats, Random, field, happens, size

_POINTED_SHARE = 0.3


def rough_stroke(random: Random, damage: np.ndarray) -> Floats:
    """Return an imprecise stroke of random width over all, some or none of the damage."""
    stroke = np.zeros(damage.shape, np.float32)
    if not happens(random, _POINTED_SHARE if damage.any() else 0.1):
        return stroke
    radius = size(random, 4, 20)
    if happens(random, 0.35):
        damage = damage & (field(random, 16, damage.shape) > random.uniform(-1, 0.3))
    if damage.any():
        aside = radius * random.uniform(0, 0.35)
        shifts = aside * np.array([field(random, 16, damage.shape) for _ in range(2)]).clip(-2, 2)
        near = ndimage.distance_transform_edt(~damage) <= radius
        stroke[ndimage.map_coordinates(near, np.indices(near.shape) + shifts, order=0, mode="nearest")] = 1
    if not damage.any() or happens(random, 0.25):
        stamp(stroke, path(random, size(random, 10, 200), 0.01, 0.05)[::6], radius, 1)
    return stroke.round()
