"""Coarse-to-fine patch synthesis: alternate PatchMatch search and voting at each pyramid level.

See Y. Wexler, E. Shechtman and M. Irani, "Space-Time Completion of Video".
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from inpaint.core.membrane import TENSION, membrane
from inpaint.core.planes import Planes
from inpaint.core.types import Floats
from inpaint.methods.local.blocks import SIDE
from inpaint.methods.synthesis.blending import copy_best_sources, poisson_blend
from inpaint.methods.synthesis.guidance import Guide, Structure
from inpaint.methods.synthesis.initialisation import initial_fields
from inpaint.methods.synthesis.line_constraints import LineConstraints
from inpaint.methods.synthesis.patch_match import (
    MIRRORED,
    UPSIDE_DOWN,
    NeighbourField,
    PatchMetric,
    empty_field,
    search_neighbours,
    sources_of,
    vote,
)
from inpaint.methods.synthesis.penalties import offset_penalties, source_penalties
from inpaint.methods.synthesis.pyramid import FEATURES, PyramidLevel
from inpaint.runtime.threads import parallel_map

_STRIDE = 2  # pixels between patches
_LAYOUTS = 8
_GLOBAL_ROUNDS = (3, 3)
"""Rounds at the coarsest levels, which search globally. Finer levels search locally, which keeps them sharp.
"""
_LOCAL_ROUNDS = 3
_LAST_ROUNDS = 2  # at full resolution, where the offsets barely change
_LOCAL_RADIUS = 2  # pixels
_HOLE_CONFIDENCE = 0.3  # weight of a hole pixel relative to a known one
_REUSE_PENALTY = 0.6  # for each further copy of a source
_INWARD_DECAY = 1.3  # a patch's vote is divided by this for each pixel into the hole (Wexler et al.)
_INWARD_REACH = 12  # pixels
_FIRST_SCREENING = 0.01
"""Blending spreads a seam over about 1/√screening pixels: widely at first, to even out lighting."""
_BLEND_STEPS = 20


@dataclass(frozen=True)
class _Fill:
    """The state of the synthesis at one pyramid level."""

    level: PyramidLevel
    planes: Planes
    field: NeighbourField
    metric: PatchMetric
    guide: Guide | None
    pins: LineConstraints | None

    def start(self, shifted: bool) -> None:
        vote(self.planes, self.level.hole, self.field, self.metric, np.ones_like(self.field.costs), shifted)

    def step(self, global_search: bool, random: np.random.Generator) -> None:
        level, planes, field = self.level, self.planes, self.field
        pulled = self.guide.pulled(planes, level.hole, self.guide.pull) if self.guide else planes
        penalised = _discourage_reuse(self.metric, field) if global_search else self.metric
        search_neighbours(
            self.pins.pulled(pulled) if self.pins else pulled,
            field,
            penalised,
            level.sources,
            max(level.hole.shape) if global_search else _LOCAL_RADIUS,
            random,
        )
        inward = level.depth[np.ix_(field.rows + SIDE // 2, field.columns + SIDE // 2)].clip(0, _INWARD_REACH)
        weights = _match_quality(field) ** 2 / (_INWARD_DECAY**inward).astype(np.float32)
        if self.guide:
            self.guide.adopt(pulled, planes)
        vote(planes, level.hole, field, self.metric, weights, True)

    def blend(self, screening: float) -> None:
        poisson_blend(
            self.planes, self.level.hole, self.field, _match_quality(self.field), screening, _BLEND_STEPS
        )


@dataclass(frozen=True)
class SynthesisSetup:
    """The parts of a synthesis that do not depend on its guidance: levels, metrics and initial fields."""

    levels: list[PyramidLevel]
    metrics: list[PatchMetric]
    layouts: list[NeighbourField]


def prepare_synthesis(levels: list[PyramidLevel], random: np.random.Generator) -> SynthesisSetup:
    """Compute each level's patch metric, and the initial fields of the coarsest level."""
    factors = offset_penalties(levels[0])
    metrics = [_patch_metric(level, factors, 2**number) for number, level in enumerate(levels)]
    return SynthesisSetup(levels, metrics, initial_fields(levels[0], factors, _LAYOUTS, random))


def synthesise(
    setup: SynthesisSetup, structure: Structure, random: np.random.Generator
) -> Iterator[tuple[float, int]]:
    """Fill the hole of each level in place. After each round, yield the share done and the level's number."""
    levels, fill = setup.levels, _best_initial_fill(setup, structure, random)
    for number, level in enumerate(levels):
        if number:
            rows, columns = np.nonzero(level.hole)
            level.planes[:, rows, columns] = fill.planes[:, rows // 2, columns // 2]
            field = _resample(fill.field, level, 2)
            fill = _Fill(
                level,
                level.planes,
                field,
                setup.metrics[number],
                structure.guide(number),
                structure.pinned(number),
            )
            fill.start(shifted=True)
        global_search, last = number < len(_GLOBAL_ROUNDS), level is levels[-1]
        rounds = _GLOBAL_ROUNDS[number] if global_search else _LAST_ROUNDS if last else _LOCAL_ROUNDS
        for done in range(rounds):
            fill.step(global_search, random)
            if not number:
                fill.blend(_FIRST_SCREENING)
            yield (number + (done + 1) / rounds) ** 2 / (len(levels) + 0.3) ** 2, number
        if last and structure.drawing:
            copy_best_sources(level.planes, level.hole, fill.field, _match_quality(fill.field))
            return
        if last:
            fill.blend(structure.last_hold)
        if fill.guide and fill.guide is structure.guides[-1]:
            fill.guide.adopt(fill.guide.pulled(fill.planes, level.hole, structure.last_pull), fill.planes)
        if fill.pins and not structure.drawing:
            fill.pins.straighten(fill.planes)


def _best_initial_fill(setup: SynthesisSetup, structure: Structure, random: np.random.Generator) -> _Fill:
    """Run one round from each initial field, and keep the field whose patches match best.

    With a guide, the pixels start from the mean of all trials. That is sharp where they agree, and fades what
    only one of them contains.
    """
    top, metric, guide = setup.levels[0], setup.metrics[0], structure.guide(0)
    guess = membrane(top.planes, top.hole, TENSION)
    if guide:
        np.copyto(guess[: len(guide.planes), *guide.box], guide.planes, where=top.hole[guide.box])

    def tried(start: tuple[NeighbourField, np.random.Generator]) -> tuple[float, _Fill]:
        fill = _Fill(top, guess.copy(), _resample(start[0], top, 1), metric, guide, structure.pinned(0))
        fill.start(shifted=False)
        fill.step(True, start[1])
        fill.blend(_FIRST_SCREENING)
        return float(np.sqrt(fill.field.costs[fill.field.active]).mean()), fill

    trials = parallel_map(tried, zip(setup.layouts, random.spawn(_LAYOUTS), strict=True))
    best = min(trials, key=lambda pair: pair[0])[1]
    top.planes[:] = np.mean([fill.planes for _, fill in trials], axis=0) if guide else best.planes
    return replace(best, planes=top.planes)


def _patch_metric(level: PyramidLevel, factors: Floats, zoom: int) -> PatchMetric:
    confidence = np.where(level.hole, np.float32(_HOLE_CONFIDENCE), np.float32(1))
    return PatchMetric(len(level.planes) - FEATURES, confidence, source_penalties(level), factors, zoom)


def _resample(earlier: NeighbourField, level: PyramidLevel, zoom: int) -> NeighbourField:
    """Upsample a field by `zoom`: each patch takes the offset of the nearest patch in `earlier`."""
    field = empty_field(level.targets, _STRIDE)
    nearest = (
        np.interp(new + SIDE / 2, (old + SIDE / 2) * zoom, np.arange(len(old))).round().astype(np.intp)
        for new, old in ((field.rows, earlier.rows), (field.columns, earlier.columns))
    )
    offsets = field.offsets
    offsets[:] = earlier.offsets[np.ix_(*nearest)]
    offsets[..., :2] = zoom * offsets[..., :2] + (zoom - 1) * (offsets[..., 2:] & (UPSIDE_DOWN, MIRRORED) > 0)
    return field


def _discourage_reuse(metric: PatchMetric, field: NeighbourField) -> PatchMetric:
    """Penalise sources that are already copied several times, since repetition is conspicuous."""
    i, j = np.nonzero(field.active)
    sources = sources_of(np.column_stack([field.rows[i], field.columns[j]]), field.offsets[i, j])
    factors = metric.source_factors
    uses = np.bincount(np.ravel_multi_index(sources, factors.shape, mode="clip"), minlength=factors.size)
    copies = ndimage.uniform_filter(uses.reshape(factors.shape).astype(np.float32), SIDE) * _STRIDE**2
    return metric._replace(source_factors=factors * (1 + _REUSE_PENALTY * np.maximum(copies - 1, 0)))


def _match_quality(field: NeighbourField) -> Floats:
    """Return each patch's match quality: about 1 for the median cost, and more for a lower one."""
    typical = float(np.median(field.costs[field.active]))
    return ((typical + 1) / (field.costs + 0.05 * typical + 1)).astype(np.float32)
