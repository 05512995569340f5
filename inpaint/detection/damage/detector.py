"""Detect all kinds of damage in a picture: impulses, opaque marks and shading."""

from typing import TYPE_CHECKING

import numpy as np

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

if TYPE_CHECKING:
    from inpaint.detection.damage.pyramid import Pyramid

_ORNAMENT_SENSITIVITY = 80  # percent; below it, buttons and necklaces are kept


def detect_damage(
    tones: Normaliser, nodata: Hole, scratches: bool, stroke: Hole | None, most: float, report: Report
) -> Damage:
    """Detect damage for every sensitivity up to `most`. Without `scratches`, detect only impulses.

    Nothing is detected in `nodata`, or outside the user's `stroke`.
    """
    damage, lone_impulses = Damage.none(nodata.shape), np.zeros(nodata.shape, bool)
    rgb = np.empty((*nodata.shape, 3) if scratches else 0, np.float16)

    def search(tile: Box, window: Box) -> None:
        pixels, inner = tones.bridged(window, nodata[window]), within(tile, window)
        if stroke is None or stroke[tile].any():
            impulses, denoised = find_impulses(pixels)
            impulses[~detected_at(impulses, max(most, 0.5))] = NEVER
            if exclude_scene(impulses, tones.rgb(pixels), tones.rgb(denoised)):
                pixels = denoised  # The networks would take dense noise for texture.
            else:
                lone_impulses[tile] = impulses[inner] != NEVER
                # The networks would draw a needless margin around a lone impulse.
                sure, pixels = detected_at(impulses, 0.5), pixels.copy()
                pixels[sure] = denoised[sure]
            damage.marks[tile] = impulses[inner]
        if scratches:
            rgb[tile] = tones.rgb(pixels[inner]).clip(-WHITE, 2 * WHITE)

    def read(window: Box) -> Pixels:
        return tones.rgb(tones.bridged(window, nodata[window]))

    for_each_tile(nodata.shape, search, between(report, 0, 0.15 if scratches else 0.8))
    if scratches:
        from inpaint.detection.damage.pyramid import infer_pyramid  # It loads OpenCV.

        pyramid = infer_pyramid(rgb, stroke, between(report, 0.15, 0.9))
        lone_impulses &= pyramid.levels[0].may_be_pattern()
        exclude_patterns(damage.marks, lone_impulses, read, ignore_progress)
        _add_from_pyramid(damage, pyramid)
    else:
        exclude_patterns(damage.marks, lone_impulses, read, between(report, 0.8, 1))
    excluded = nodata if stroke is None else nodata | ~stroke
    for required in (damage.marks, damage.shades):
        required[excluded | ~detected_at(required, most)] = NEVER
    report(1.0)
    return damage


def _add_from_pyramid(damage: Damage, pyramid: "Pyramid") -> None:
    # These load OpenCV.
    from inpaint.detection.damage.classifier import classify
    from inpaint.detection.damage.ornaments import find_ornaments
    from inpaint.detection.damage.pyramid import downsample
    from inpaint.detection.damage.shading.folds import add_folds
    from inpaint.detection.damage.shading.stains import add_stains

    rgb, base = pyramid.levels[0].rgb, pyramid.base

    def add_shading() -> None:
        add_spots(damage, downsample(rgb, SPOT_FACTOR).astype(np.float32))
        add_streaks(damage, rgb)
        for level in pyramid.levels:
            add_stains(damage, level)

    def find_marks() -> SensitivityMap:
        marks = classify(pyramid)
        if base.stroke is None and (ornaments := find_ornaments(base)).any():
            where = from_cells(ornaments, base.factor, marks.shape)
            np.maximum(marks, _ORNAMENT_SENSITIVITY, out=marks, where=where)
        return marks

    np.minimum(damage.marks, run_both(find_marks, add_shading)[0], out=damage.marks)
    add_folds(damage, base)
