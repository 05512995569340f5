"""Search a whole picture for damage: at its own size and, for wide marks, on smaller copies."""

import numpy as np

from inpaint.core.morphology import within
from inpaint.core.types import Box, Hole, Pixels
from inpaint.detection.damage.copies import SHRINKS, first_shrink, search_copies
from inpaint.detection.damage.findings import Damage
from inpaint.detection.damage.impulses import find_impulses
from inpaint.detection.damage.judging import credit, judge
from inpaint.detection.damage.lights import spare_lights, spare_peaks
from inpaint.detection.damage.marks import as_print
from inpaint.detection.damage.setting import Setting
from inpaint.detection.damage.shades import add_shades
from inpaint.detection.damage.sight import Sight
from inpaint.detection.damage.sparing import spare
from inpaint.detection.damage.spots import add_spots
from inpaint.detection.damage.streaks import add_streaks
from inpaint.detection.inference import (
    Report,
    between,
    downsample_mean,
    downsampled_box,
    downsampled_shape,
    for_each_tile,
    grey_of,
)
from inpaint.detection.normalisation import Normaliser
from inpaint.detection.sensitivity import NEVER, SensitivityMap, detected_at
from inpaint.runtime.threads import run_both


def search_damage(
    tones: Normaliser, unread: Hole, scratches: bool, stroke: Hole | None, most: float, report: Report
) -> Damage:
    """Nothing is found in what is `unread`, outside a user's `stroke`, or past the sensitivity `most`."""
    damage, impulses = Damage.none(unread.shape), np.full(unread.shape, NEVER, np.uint8)

    def shown(box: Box) -> Pixels:
        return tones.shown(box, unread[box])

    regular = None
    if scratches:
        regular = _with_network(damage, impulses, tones, unread, stroke, between(report, 0, 0.85))
    else:
        _impulses_alone(impulses, tones, unread, stroke, between(report, 0, 0.85))
    for levels in (damage.marks, damage.shades, impulses):
        levels[~detected_at(levels, most)] = NEVER
    spare(damage.marks, impulses, regular, shown, between(report, 0.85, 1))
    for levels in (damage.marks, damage.shades):
        levels[unread if stroke is None else unread | ~stroke] = NEVER
    report(1.0)
    return damage


def _impulses_alone(
    impulses: SensitivityMap, tones: Normaliser, unread: Hole, stroke: Hole | None, report: Report
) -> None:
    def search(tile: Box, seen: Box) -> None:
        window = tones.bridged(seen, unread[seen])
        single, _ = find_impulses(window)
        spare_peaks(single, grey_of(tones.rgb(window)))
        impulses[tile] = single[within(tile, seen)]

    for_each_tile(unread.shape, search, report, stroke)


def _with_network(
    damage: Damage,
    impulses: SensitivityMap,
    tones: Normaliser,
    unread: Hole,
    stroke: Hole | None,
    report: Report,
) -> Hole:
    """Find impulses, marks and shades. Returns where the network suspects letters or a pattern."""
    setting = Setting.of(unread.shape, lambda box: tones.shown(box, unread[box]), stroke)
    shrink = first_shrink(unread.shape, setting)
    factor = shrink or SHRINKS[0]
    copy = np.empty((*downsampled_shape(unread.shape, factor), 3), np.float32)
    grey, sight = np.empty(unread.shape, np.float32), Sight(unread.shape, stroke, setting.colour)

    def search(tile: Box, seen: Box) -> None:
        rgb, kept = tones.bridged(seen, unread[seen]), within(tile, seen)
        if stroke is None or stroke[tile].any():
            single, cleaned = find_impulses(rgb)
            spare_peaks(single, grey_of(tones.rgb(rgb)))
            impulses[tile] = single[kept]
            sight.take_in(tile, seen, tones.rgb(cleaned))
            rgb = as_print(rgb, single, cleaned) if setting.wear else cleaned
        rgb = tones.rgb(rgb)[kept]
        copy[downsampled_box(tile, factor)] = downsample_mean(rgb, factor)
        grey[tile] = grey_of(rgb)

    for_each_tile(unread.shape, search, between(report, 0, 0.85))

    def find_shades() -> None:
        add_spots(damage, copy, factor)
        add_streaks(damage, grey)
        add_shades(damage, sight.shaded, sight.shade, 2, credit(setting))

    damage.marks[:], _ = run_both(lambda: judge(sight.marks, grey, setting), find_shades)
    if shrink:
        search_copies(damage, copy, shrink, sight.marks, stroke, setting, between(report, 0.85, 1))
    if stroke is None:
        spare_lights(damage.marks, grey)
    return sight.regular()
