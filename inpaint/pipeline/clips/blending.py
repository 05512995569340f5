"""Merge what earlier and later frames show of a hole, match it to its border, and reject misfits."""

import numpy as np

from inpaint.alignment.filters import channel_max, smooth_field
from inpaint.alignment.tracking import grey_plane, mismatch
from inpaint.core.morphology import grown, shrunk
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.pipeline.clips.frames import BAND, Window
from inpaint.pipeline.clips.propagation import NOWHERE, Origins

_SEAM_SUPPORT = 6.0  # pixels of the band that each value of the correction averages
_OUTLIER = 20.0  # levels of difference, at which a pixel of the band counts a quarter
_SPECK = 2  # pixels of radius
_VERDICT_SUPPORT = 12.0  # pixels of the band that each verdict averages
_REJECTED = 0.6  # share of the band nearby that does not match


def blend(window: Window, candidates: list[tuple[Origins, Floats]]) -> tuple[Pixels, Hole, Hole]:
    """Fill a window from origins and their colours, favouring those that were reached with less error.

    Return its levels, the pixels of the hole that nothing fills, and the pixels where the fill was rejected.
    """
    weights = [(origins.frames != NOWHERE) / (origins.costs + 0.01) ** 1.5 for origins, _ in candidates]
    total = np.sum(weights, axis=0)
    merged = sum(
        (weight / np.maximum(total, 1e-30)).astype(np.float32)[:, None] * levels
        for weight, (_, levels) in zip(weights, candidates, strict=True)
    )
    actual, reached = window.pixels.astype(np.float32), np.zeros_like(window.hole)
    reached[window.unknown] = total > 0
    predicted = actual.copy()
    predicted[reached] = np.compress(total > 0, merged, axis=0)

    filled, rejected = actual.copy(), np.zeros_like(reached)
    for part in window.parts:
        own, other = actual[part], predicted[part]
        band = reached[part] & ~window.hole[part] & grown(window.hole[part], BAND)
        if band.any():
            difference = own - other
            usual = np.median(difference[band], axis=0)
            trust = band / (1 + (channel_max(np.abs(difference - usual)) / _OUTLIER) ** 2) ** 2
            other = other + smooth_field(difference, trust, _SEAM_SUPPORT)
            verdict = mismatch(grey_plane(own), grey_plane(predicted[part] + usual), band, _VERDICT_SUPPORT)
            rejected[part] = (verdict[..., 1] > _REJECTED) & reached[part]
        np.copyto(filled[part], other, where=(window.hole[part] & reached[part])[..., None])
    missing = window.hole & (rejected | ~reached)
    if missing.any():  # Specks of borrowed pixels among missing ones would show as noise.
        missing = shrunk(grown(missing, _SPECK), _SPECK) & window.hole
    return filled, missing, rejected
