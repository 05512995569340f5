"""Detect all kinds of damage in a picture: impulses, opaque marks and shading."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from inpaint.core.morphology import from_cells, within
from inpaint.core.types import Box, Hole, Pixels
from inpaint.detection.damage.exclusion import exclude_patterns, exclude_scene
from inpaint.detection.damage.findings import Damage
from inpaint.detection.damage.impulses import find_impulses
from inpaint.detection.damage.shading.spots import SPOT_FACTOR, add_spots
from inpaint.detection.damage.shading.streaks import add_streaks
from inpaint.detection.inference import Report, between, for_each_tile, ignore_progress
from inpaint.detection.normalisation import WHITE, Normaliser
from inpaint.detection.sensitivity import NEVER, SensitivityMap, detected_at
from inpaint.runtime.threads import run_both

_ORNAMENTS = 80  # hundredths of sensitivity, below which they are kept


def detect_damage(
    tones: Normaliser, nodata: Hole, scratches: bool, stroke: Hole | None, most: float, report: Report
) -> Damage:
    """Detect damage for every sensitivity up to `most`. Without `scratches`, detect only impulses.

    Nothing is detected in `nodata`, or outside the user's `stroke`.
    """
    damage, is_sparse = Damage.none(nodata.shape), np.zeros(nodata.shape, bool)
    rgb = np.empty((*nodata.shape, 3) if scratches else 0, np.float16)

    def search(tile: Box, window: Box) -> None:
        pixels, inner = tones.bridged(window, nodata[window]), within(tile, window)
        if stroke is None or stroke[tile].any():
            impulses, denoised = find_impulses(pixels)
            impulses[~detected_at(impulses, max(most, 0.5))] = NEVER
            if exclude_scene(impulses, tones.rgb(pixels), tones.rgb(denoised)):
                pixels = denoised  # The networks would take dense noise for texture.
            else:
                is_sparse[tile] = impulses[inner] != NEVER
                # They would also draw a needless margin around a lone impulse.
                sure, pixels = detected_at(impulses, 0.5), pixels.copy()
                pixels[sure] = denoised[sure]
            damage.marks[tile] = impulses[inner]
        if scratches:
            rgb[tile] = tones.rgb(pixels[inner]).clip(-WHITE, 2 * WHITE)

    def read(window: Box) -> Pixels:
        return tones.rgb(tones.bridged(window, nodata[window]))

    def exclude(searched: Hole) -> None:
        exclude_patterns(damage.marks, is_sparse & searched, read, ignore_progress)

    for_each_tile(nodata.shape, search, between(report, 0, 0.15 if scratches else 0.8))
    if scratches:
        _add_from_pyramid(damage, rgb, exclude, stroke, between(report, 0.15, 1))
    else:
        exclude_patterns(damage.marks, is_sparse, read, between(report, 0.8, 1))
    excluded = nodata if stroke is None else nodata | ~stroke
    for required in (damage.marks, damage.shades):
        required[excluded | ~detected_at(required, most)] = NEVER
    report(1.0)
    return damage


def _add_from_pyramid(
    damage: Damage,
    rgb: NDArray[np.float16],
    exclude: Callable[[Hole], None],
    stroke: Hole | None,
    report: Report,
) -> None:
    # These load OpenCV.
    from inpaint.detection.damage.classifier import classify
    from inpaint.detection.damage.ornaments import find_ornaments
    from inpaint.detection.damage.pyramid import downsample, infer_pyramid
    from inpaint.detection.damage.shading.folds import add_folds
    from inpaint.detection.damage.shading.stains import add_stains

    pyramid = infer_pyramid(rgb, stroke, between(report, 0, 0.9))
    base = pyramid.base
    exclude(pyramid.levels[0].may_be_pattern())

    def add_shading() -> None:
        add_spots(damage, downsample(rgb, SPOT_FACTOR).astype(np.float32))
        add_streaks(damage, rgb)
        for level in pyramid.levels:
            add_stains(damage, level)

    def find_marks() -> SensitivityMap:
        marks = classify(pyramid)
        if stroke is None and (ornaments := find_ornaments(base)).any():
            np.maximum(marks, _ORNAMENTS, out=marks, where=from_cells(ornaments, base.factor, marks.shape))
        return marks

    np.minimum(damage.marks, run_both(find_marks, add_shading)[0], out=damage.marks)
    add_folds(damage, base)
