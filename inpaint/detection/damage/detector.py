"""Detect all kinds of damage in a picture: impulses, opaque marks and shading."""

import numpy as np
from numpy.typing import NDArray

from inpaint.core.morphology import within
from inpaint.core.types import Box, Hole
from inpaint.detection.damage.exclusion import exclude_scene
from inpaint.detection.damage.findings import Damage
from inpaint.detection.damage.impulses import find_impulses
from inpaint.detection.damage.shading.spots import SPOT_FACTOR, add_spots
from inpaint.detection.damage.shading.streaks import add_streaks
from inpaint.detection.inference import Report, between, for_each_tile
from inpaint.detection.normalisation import WHITE, Normaliser
from inpaint.detection.sensitivity import NEVER, detected_at
from inpaint.runtime.threads import run_both


def detect_damage(
    tones: Normaliser, nodata: Hole, scratches: bool, stroke: Hole | None, most: float, report: Report
) -> Damage:
    """Detect damage for every sensitivity up to `most`. Without `scratches`, detect only impulses.

    Nothing is detected in `nodata`, or outside the user's `stroke`.
    """
    damage = Damage.none(nodata.shape)
    rgb = np.empty((*nodata.shape, 3) if scratches else 0, np.float16)

    def search(tile: Box, window: Box) -> None:
        pixels, inner = tones.bridged(window, nodata[window]), within(tile, window)
        if stroke is None or stroke[tile].any():
            impulses, denoised = find_impulses(pixels)
            impulses[~detected_at(impulses, max(most, 0.5))] = NEVER
            if exclude_scene(impulses, tones.rgb(pixels), tones.rgb(denoised)):
                pixels = denoised  # The networks would take dense noise for texture.
            damage.marks[tile] = impulses[inner]
        if scratches:
            rgb[tile] = tones.rgb(pixels[inner]).clip(-WHITE, 2 * WHITE)

    for_each_tile(nodata.shape, search, between(report, 0, 0.15 if scratches else 1))
    if scratches:
        _add_from_pyramid(damage, rgb, stroke, between(report, 0.15, 1))
    excluded = nodata if stroke is None else nodata | ~stroke
    for required in (damage.marks, damage.shades):
        required[excluded | ~detected_at(required, most)] = NEVER
    report(1.0)
    return damage


def _add_from_pyramid(damage: Damage, rgb: NDArray[np.float16], stroke: Hole | None, report: Report) -> None:
    # These load OpenCV.
    from inpaint.detection.damage.classifier import classify
    from inpaint.detection.damage.pyramid import downsample, infer_pyramid
    from inpaint.detection.damage.shading.folds import add_folds
    from inpaint.detection.damage.shading.stains import add_stains

    pyramid = infer_pyramid(rgb, stroke, between(report, 0, 0.9))

    def add_shading() -> None:
        add_spots(damage, downsample(rgb, SPOT_FACTOR).astype(np.float32))
        add_streaks(damage, rgb)
        for level in pyramid.levels:
            add_stains(damage, level)

    marks, _ = run_both(lambda: classify(pyramid), add_shading)
    np.minimum(damage.marks, marks, out=damage.marks)
    add_folds(damage, pyramid.base)
