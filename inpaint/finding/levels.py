"""Sensitivity maps, which let one detector run serve every setting of the sensitivity slider."""

import numpy as np
from numpy.typing import NDArray

Levels = NDArray[np.uint8]
"""For each pixel, the lowest sensitivity at which it is detected, in percent."""

NEVER = 255  # marks a pixel that no sensitivity detects

_CONTRAST_RANGE = 6.0  # ratio of the minimum detectable contrast at sensitivity 0 to that at sensitivity 1


def found_at(required: Levels, sensitivity: float) -> NDArray[np.bool_]:
    """Return the mask of the pixels that are detected at a sensitivity from 0 to 1."""
    return required <= round(100 * sensitivity)


def to_levels(sensitivities: NDArray[np.floating]) -> Levels:
    """Quantise sensitivities from 0 to 1 to whole percent. Values above 1 become `NEVER`."""
    percent = np.ceil(100 * sensitivities)
    return np.where(percent > 100, NEVER, percent.clip(0)).astype(np.uint8)


def least_contrast(sensitivity: float) -> float:
    """Return the lowest contrast detected at a sensitivity, relative to that at sensitivity 0.5."""
    return _CONTRAST_RANGE ** (0.5 - sensitivity)


def contrast_levels(contrast: NDArray[np.floating]) -> Levels:
    """Return the sensitivity needed to detect each relative contrast; the inverse of `min_contrast`."""
    required, detectable = np.full(contrast.shape, NEVER, np.uint8), contrast > least_contrast(1)
    required[detectable] = to_levels(0.5 - np.log(contrast[detectable]) / np.log(_CONTRAST_RANGE))
    return required
