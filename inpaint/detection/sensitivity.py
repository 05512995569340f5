"""Sensitivity maps, which let one detector run serve every setting of the sensitivity slider."""

import numpy as np
from numpy.typing import NDArray

SensitivityMap = NDArray[np.uint8]
"""For each pixel, the lowest sensitivity at which it is detected, in percent."""

NEVER = 255  # marks a pixel that no sensitivity detects

_CONTRAST_RANGE = 6.0  # ratio of the minimum detectable contrast at sensitivity 0 to that at sensitivity 1


def detected_at(required: SensitivityMap, sensitivity: float) -> NDArray[np.bool_]:
    """Return the mask of the pixels that are detected at a sensitivity from 0 to 1."""
    return required <= round(100 * sensitivity)


def to_sensitivity_map(sensitivities: NDArray[np.floating]) -> SensitivityMap:
    """Quantise sensitivities from 0 to 1 to whole percent. Values above 1 become `NEVER`."""
    percent = np.ceil(100 * sensitivities)
    return np.where(percent > 100, NEVER, percent.clip(0)).astype(np.uint8)


def min_contrast(sensitivity: float) -> float:
    """Return the lowest contrast detected at a sensitivity, relative to that at sensitivity 0.5."""
    return _CONTRAST_RANGE ** (0.5 - sensitivity)


def contrast_to_sensitivity(contrast: NDArray[np.floating]) -> SensitivityMap:
    """Return the sensitivity needed to detect each relative contrast; the inverse of `min_contrast`."""
    required, detectable = np.full(contrast.shape, NEVER, np.uint8), contrast > min_contrast(1)
    required[detectable] = to_sensitivity_map(0.5 - np.log(contrast[detectable]) / np.log(_CONTRAST_RANGE))
    return required
