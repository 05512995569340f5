"""The second stage of a search: smaller copies for wide marks, and an old print's own network."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from inpaint.core.morphology import any_in_cells, from_cells, grown, shrunk
from inpaint.core.types import Hole, Pixels
from inpaint.detection.damage.beads import beads, glints
from inpaint.detection.damage.cords import cords
from inpaint.detection.damage.findings import Damage
from inpaint.detection.damage.folds import add_folds
from inpaint.detection.damage.judging import credit, judge
from inpaint.detection.damage.prints import judge_print
from inpaint.detection.damage.setting import Setting
from inpaint.detection.damage.shades import add_shades
from inpaint.detection.damage.sight import Sight
from inpaint.detection.damage.sparing import spare
from inpaint.detection.inference import (
    LOGIT_STEP,
    Logits,
    Report,
    between,
    downsample_mean,
    for_each_tile,
    grey_of,
    ignore_progress,
)
from inpaint.detection.sensitivity import NEVER, SensitivityMap, detected_at
from inpaint.runtime.threads import run_both

SHRINKS = (3, 2)  # from one copy to the next: the first that leaves enough

_PRINT_SHRINKS = (2,)  # a tear's width varies, and each stretch must suit one copy
_LEAST_SIDE = 300  # pixels; in a smaller copy, the picture's own features are as thin as cracks
_AFFORDED = 2_000_000  # pixels
_SUSPECTED = -2.0  # log-odds
_WIDE = 3  # pixels each way, of a smaller copy
_ORNAMENTS_FROM = 80  # level


class _Copy(NamedTuple):
    rgb: Pixels
    shrink: int
    sight: Sight


def first_shrink(shape: tuple[int, ...], setting: Setting) -> int | None:
    """How many times smaller the largest copy is, if there is one. A print's is as large as time allows."""
    if not setting.wear:
        return _next_shrink(shape, SHRINKS)
    return next((shrink for shrink in (1, 2) if shape[0] * shape[1] <= _AFFORDED * shrink**2), 4)


def search_copies(
    damage: Damage,
    rgb: Pixels,
    shrink: int,
    odds: Logits,
    stroke: Hole | None,
    setting: Setting,
    report: Report,
) -> None:
    """`rgb` is the largest copy, and the first stage's `odds` and the `stroke` have the picture's size."""
    copies = _seen(rgb, shrink, stroke, setting.wear > 0, report)
    if not setting.wear:
        for copy in copies:
            levels = judge(copy.sight.marks, grey_of(copy.rgb), setting, coarse=True)
            _add(damage, _spared(levels, copy), copy.shrink)
            add_shades(damage, copy.sight.shaded, copy.sight.shade, 2 * copy.shrink, credit(setting))
    else:
        _search_print(damage, list(copies), odds if stroke is None else None, setting)


def _search_print(damage: Damage, copies: list[_Copy], odds: Logits | None, setting: Setting) -> None:
    """Without the first stage's `odds`, no ornaments are looked for."""
    rgb, shrink, sight = copies[0]

    def largest() -> SensitivityMap:
        levels = _spared(judge_print(sight.marks, rgb, setting), copies[0])
        add_folds(damage, levels, sight.shaded, grey_of(rgb), shrink)
        return levels

    def rest() -> tuple[list[SensitivityMap], Hole]:
        found = [
            _spared(judge_print(each.sight.marks, each.rgb, setting, sight.marks), each)
            for each in copies[1:]
        ]
        if odds is None:
            return found, np.zeros(sight.marks.shape, bool)
        either = np.maximum(sight.marks, odds[::shrink, ::shrink])
        buttons = glints(sight.marks, grey_of(rgb))
        for levels, each in zip(found, copies[1:], strict=True):  # A flake's corner looks like one.
            wide = grown(shrunk(detected_at(levels, 0.5), _WIDE), 2 * _WIDE)
            buttons &= ~from_cells(wide, each.shrink // shrink, buttons.shape)
        buttons |= beads(rgb, either > round(_SUSPECTED / LOGIT_STEP))
        return found, buttons | cords(either)

    first, second = run_both(largest, rest)
    others, ornaments = second
    for levels, copy in zip([first, *others], copies, strict=True):
        _add(damage, levels, copy.shrink)
    where = from_cells(ornaments, shrink, damage.marks.shape)
    damage.marks[where] = np.maximum(damage.marks[where], _ORNAMENTS_FROM)


def _seen(rgb: Pixels, shrink: int, stroke: Hole | None, is_print: bool, report: Report) -> Iterator[_Copy]:
    """The network is not told the damage's colour, or it would take a white bow for a flake."""
    pointed = None if stroke is None else any_in_cells(stroke, shrink)
    sight = Sight(rgb.shape, pointed, None, shrink, is_print)
    for_each_tile(
        rgb.shape, lambda tile, seen: sight.take_in(tile, seen, rgb[seen]), between(report, 0, 0.85), pointed
    )
    yield _Copy(rgb, shrink, sight)
    if step := _next_shrink(rgb.shape, _PRINT_SHRINKS if is_print else SHRINKS):
        yield from _seen(
            downsample_mean(rgb, step), shrink * step, stroke, is_print, between(report, 0.85, 1)
        )


def _next_shrink(shape: tuple[int, ...], shrinks: tuple[int, ...]) -> int | None:
    return next((shrink for shrink in shrinks if shape[0] * shape[1] >= (shrink * _LEAST_SIDE) ** 2), None)


def _spared(levels: SensitivityMap, copy: _Copy) -> SensitivityMap:
    spare(levels, np.full_like(levels, NEVER), copy.sight.regular(), copy.rgb.__getitem__, ignore_progress)
    return levels


def _add(damage: Damage, levels: SensitivityMap, shrink: int) -> None:
    np.minimum(damage.marks, from_cells(levels, shrink, damage.marks.shape), out=damage.marks)
