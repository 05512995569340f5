"""From the coarse layouts to full resolution: search and vote in turn, at each level of the pyramid."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from inpaint.core.membrane import TENSION, membrane
from inpaint.core.planes import Planes
from inpaint.core.words import Floats
from inpaint.methods.local.blocks import SIDE
from inpaint.methods.synthesis.guiding import Guide, Structure
from inpaint.methods.synthesis.layout import lay_out
from inpaint.methods.synthesis.patch_match import (
    MIRRORED,
    UPSIDE_DOWN,
    Field,
    Measure,
    improve,
    make_field,
    sources_of,
    vote,
)
from inpaint.methods.synthesis.pins import Pins
from inpaint.methods.synthesis.prices import move_prices, source_prices
from inpaint.methods.synthesis.pyramid import FEATURES, Level
from inpaint.methods.synthesis.seams import blend, copy_plainly
from inpaint.runtime.threads import parallel_map

_STRIDE = 2  # pixels between patches
_LAYOUTS = 8
_OPEN_ROUNDS = (3, 3)
"""At the coarsest levels, which search everywhere. The others look close by, which keeps them sharp."""
_CLOSE_ROUNDS = 3
_LAST_ROUNDS = 2  # at full resolution, where the moves only settle
_CLOSE_BY = 2  # pixels
_TRUST = 0.3  # in a pixel of the hole, against a known one
_REUSE_SURCHARGE = 0.6  # for each further copy of a source
_INWARD_DECAY = 1.3  # of a patch's say, for each pixel into the hole (Wexler et al.)
_INWARD_REACH = 12  # pixels
_FIRST_HOLD = 0.01
"""Blending spreads a seam over about 1/√hold pixels: widely at first, for the differences in light."""
_BLEND_STEPS = 20


@dataclass(frozen=True)
class _Fill:
    """One level's hole on its way to being filled."""

    level: Level
    planes: Planes
    field: Field
    measure: Measure
    guide: Guide | None
    pins: Pins | None

    def start(self, shifted: bool) -> None:
        vote(self.planes, self.level.hole, self.field, self.measure, np.ones_like(self.field.costs), shifted)

    def step(self, open_search: bool, random: np.random.Generator) -> None:
        level, planes, field = self.level, self.planes, self.field
        drawn = self.guide.drawn(planes, level.hole, self.guide.pull) if self.guide else planes
        priced = _discourage_reuse(self.measure, field) if open_search else self.measure
        improve(
            self.pins.drawn(drawn) if self.pins else drawn,
            field,
            priced,
            level.sources,
            max(level.hole.shape) if open_search else _CLOSE_BY,
            random,
        )
        inward = level.depth[np.ix_(field.rows + SIDE // 2, field.columns + SIDE // 2)].clip(0, _INWARD_REACH)
        say = _closeness(field) ** 2 / (_INWARD_DECAY**inward).astype(np.float32)
        if self.guide:
            self.guide.adopt(drawn, planes)
        vote(planes, level.hole, field, self.measure, say, True)

    def blend(self, hold: float) -> None:
        blend(self.planes, self.level.hole, self.field, _closeness(self.field), hold, _BLEND_STEPS)


@dataclass(frozen=True)
class Survey:
    """All that can be known before the structure is."""

    levels: list[Level]
    measures: list[Measure]
    layouts: list[Field]


def survey(levels: list[Level], random: np.random.Generator) -> Survey:
    prices = move_prices(levels[0])
    measures = [_measure(level, prices, 2**number) for number, level in enumerate(levels)]
    return Survey(levels, measures, lay_out(levels[0], prices, _LAYOUTS, random))


def synthesise(
    surveyed: Survey, structure: Structure, random: np.random.Generator
) -> Iterator[tuple[float, int]]:
    """Fill the hole of each level in place. After each round, yield the share done and the level's number."""
    levels, fill = surveyed.levels, _best_layout(surveyed, structure, random)
    for number, level in enumerate(levels):
        if number:
            rows, columns = np.nonzero(level.hole)
            level.planes[:, rows, columns] = fill.planes[:, rows // 2, columns // 2]
            field = _resample(fill.field, level, 2)
            fill = _Fill(
                level,
                level.planes,
                field,
                surveyed.measures[number],
                structure.guide(number),
                structure.pinned(number),
            )
            fill.start(shifted=True)
        open_search, last = number < len(_OPEN_ROUNDS), level is levels[-1]
        rounds = _OPEN_ROUNDS[number] if open_search else _LAST_ROUNDS if last else _CLOSE_ROUNDS
        for done in range(rounds):
            fill.step(open_search, random)
            if not number:
                fill.blend(_FIRST_HOLD)
            yield (number + (done + 1) / rounds) ** 2 / (len(levels) + 0.3) ** 2, number
        if last and structure.drawing:
            copy_plainly(level.planes, level.hole, fill.field, _closeness(fill.field))
            return
        if last:
            fill.blend(structure.last_hold)
        if fill.guide and fill.guide is structure.guides[-1]:
            fill.guide.adopt(fill.guide.drawn(fill.planes, level.hole, structure.last_pull), fill.planes)
        if fill.pins and not structure.drawing:
            fill.pins.straighten(fill.planes)


def _best_layout(surveyed: Survey, structure: Structure, random: np.random.Generator) -> _Fill:
    """Work each layout out a little, and keep the one whose patches match best.

    A photograph goes on from the mean of them all, which is sharp where they agree and fades what one has.
    """
    top, measure, guide = surveyed.levels[0], surveyed.measures[0], structure.guide(0)
    guess = membrane(top.planes, top.hole, TENSION)
    if guide:
        np.copyto(guess[: len(guide.planes), *guide.box], guide.planes, where=top.hole[guide.box])

    def tried(start: tuple[Field, np.random.Generator]) -> tuple[float, _Fill]:
        fill = _Fill(top, guess.copy(), _resample(start[0], top, 1), measure, guide, structure.pinned(0))
        fill.start(shifted=False)
        fill.step(True, start[1])
        fill.blend(_FIRST_HOLD)
        return float(np.sqrt(fill.field.costs[fill.field.active]).mean()), fill

    trials = parallel_map(tried, zip(surveyed.layouts, random.spawn(_LAYOUTS), strict=True))
    best = min(trials, key=lambda pair: pair[0])[1]
    top.planes[:] = np.mean([fill.planes for _, fill in trials], axis=0) if guide else best.planes
    return replace(best, planes=top.planes)


def _measure(level: Level, prices: Floats, zoom: int) -> Measure:
    trust = np.where(level.hole, np.float32(_TRUST), np.float32(1))
    return Measure(len(level.planes) - FEATURES, trust, source_prices(level), prices, zoom)


def _resample(earlier: Field, level: Level, zoom: int) -> Field:
    """Each patch takes the move of the nearest in the `earlier` field, of a level `zoom` times coarser."""
    field = make_field(level.targets, _STRIDE)
    nearest = (
        np.interp(new + SIDE / 2, (old + SIDE / 2) * zoom, np.arange(len(old))).round().astype(np.intp)
        for new, old in ((field.rows, earlier.rows), (field.columns, earlier.columns))
    )
    moves = field.moves
    moves[:] = earlier.moves[np.ix_(*nearest)]
    moves[..., :2] = zoom * moves[..., :2] + (zoom - 1) * (moves[..., 2:] & (UPSIDE_DOWN, MIRRORED) > 0)
    return field


def _discourage_reuse(measure: Measure, field: Field) -> Measure:
    """One thing copied many times catches the eye."""
    i, j = np.nonzero(field.active)
    sources = sources_of(np.column_stack([field.rows[i], field.columns[j]]), field.moves[i, j])
    prices = measure.source_prices
    uses = np.bincount(np.ravel_multi_index(sources, prices.shape, mode="clip"), minlength=prices.size)
    copies = ndimage.uniform_filter(uses.reshape(prices.shape).astype(np.float32), SIDE) * _STRIDE**2
    return measure._replace(source_prices=prices * (1 + _REUSE_SURCHARGE * np.maximum(copies - 1, 0)))


def _closeness(field: Field) -> Floats:
    """About 1 for a typical match, and more for a better one."""
    typical = float(np.median(field.costs[field.active]))
    return ((typical + 1) / (field.costs + 0.05 * typical + 1)).astype(np.float32)
