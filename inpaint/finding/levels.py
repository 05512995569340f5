"""What a search gives: for each pixel, the least sensitivity at which it is found, in percent."""

import numpy as np
from numpy.typing import NDArray

Levels = NDArray[np.uint8]

NEVER = 255

_CONTRAST_RANGE = 6.0  # from the faintest that sensitivity 1 finds to the faintest that 0 finds


def found_at(levels: Levels, sensitivity: float) -> NDArray[np.bool_]:
    return levels <= round(100 * sensitivity)


def to_levels(sensitivities: NDArray[np.floating]) -> Levels:
    percent = np.ceil(100 * sensitivities)
    return np.where(percent > 100, NEVER, percent.clip(0)).astype(np.uint8)


def least_contrast(sensitivity: float) -> float:
    """The faintest contrast that is found, as a multiple of the faintest at the middle sensitivity."""
    return _CONTRAST_RANGE ** (0.5 - sensitivity)


def contrast_levels(contrast: NDArray[np.floating]) -> Levels:
    """The inverse of `least_contrast`."""
    levels, seen = np.full(contrast.shape, NEVER, np.uint8), contrast > least_contrast(1)
    levels[seen] = to_levels(0.5 - np.log(contrast[seen]) / np.log(_CONTRAST_RANGE))
    return levels
