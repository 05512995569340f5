"""Random numbers, 1-D noise and 2-D noise fields for synthesising samples."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

SIDE = 192  # pixels, of a sample

Random = np.random.Generator
Floats = NDArray[np.float32]

_FIELD_SIDE = 768  # pixels
_FIELD_GRAINS = (0.3, 0.6, 1, 2, 4, 8, 16)  # pixels


def happens(random: Random, chance: float) -> bool:
    """Return True with probability `chance`."""
    return random.random() < chance


def size(random: Random, least: float, most: float) -> float:
    """Draw a number log-uniformly between `least` and `most`."""
    return least * math.pow(most / least, random.random())


def count(random: Random, least: int, most: int) -> int:
    """Draw an integer log-uniformly from `least` to `most`, inclusive."""
    return int(size(random, least, most + 1))


def field(random: Random, grain: float, shape: tuple[int, ...] = (SIDE, SIDE)) -> Floats:
    """Noise of unit variance, smooth over about `grain` pixels."""
    nearest = min(_FIELD_GRAINS, key=lambda known: abs(math.log(known / grain)))
    top, left = (random.integers(_FIELD_SIDE - side) for side in shape[:2])
    return _large_field(nearest)[top : top + shape[0], left : left + shape[1]]


def wander(random: Random, length: int, stride: float) -> NDArray[np.float64]:
    """Noise along a line, of about unit variance, with a new value every `stride` places."""
    knots = random.standard_normal(int(length / stride) + 3)
    return np.interp(np.arange(length) / stride + random.random(), np.arange(len(knots)), knots)


@cache
def _large_field(grain: float) -> Floats:
    noise = np.random.default_rng(0).standard_normal((_FIELD_SIDE, _FIELD_SIDE), np.float32)
    smooth = ndimage.gaussian_filter(noise, grain, mode="wrap")
    return smooth / smooth.std()
