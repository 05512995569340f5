"""`texture`: fill a wide hole by multi-scale patch synthesis from its surroundings."""

from dataclasses import dataclass

import numpy as np

from inpaint.core.morphology import grown, shrunk
from inpaint.core.options import Options, Seeded, tile_option
from inpaint.core.planes import Planes, to_pixels, to_planes
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.methods import spectral
from inpaint.methods.contract import Filled, Method, Report
from inpaint.methods.hard import snap_to_surfaces
from inpaint.methods.smooth import smoothly_filled
from inpaint.methods.synthesis.coarse_to_fine import prepare_synthesis, synthesise
from inpaint.methods.synthesis.grain import add_grain, solid_parts
from inpaint.methods.synthesis.guidance import (
    estimate_structure,
    given_structure,
    limit_detail,
    restore_shapes,
    roughness,
)
from inpaint.methods.synthesis.isolated_objects import exclude_isolated_objects
from inpaint.methods.synthesis.line_constraints import find_line_constraints
from inpaint.methods.synthesis.plain import fill_plain_parts
from inpaint.methods.synthesis.pyramid import FEATURES, PyramidLevel, build_pyramid, enough_to_copy
from inpaint.methods.synthesis.source_cleanup import fill_from_clean_source
from inpaint.runtime.threads import run_both

_CHROMA_GAIN = 1.5
"""Chrominance is weighted up, because a wrong hue is more visible than its squared error suggests."""
PLAIN_NOISE = 10.0  # levels of luminance
_NEIGHBOURS = 8  # pixels from the hole
_GRAIN_REACH = 48  # pixels, past the middle of the hole
_GRAIN_BLUR = 3  # pixels
_MOST_GRAIN = 30.0  # squared levels; stronger detail has shapes, which would mottle the copies
_GRAIN_STRENGTH, _GUIDED_GRAIN_STRENGTH = 0.45, 0.8
"""Copies bring most of their own grain. Those that had to match a soft guide bring less."""


@dataclass(frozen=True)
class TextureOptions(Seeded, Options):
    """The options of `texture`."""

    # Two tiles would invent two textures, so all but the longest holes stay in one.
    tile: int = tile_option(3072)


def solve(
    picture: Pixels,
    hole: Hole,
    options: TextureOptions,
    report: Report,
    source: Hole | None = None,
    guide: Pixels | None = None,
    flat: bool = False,
) -> Filled:
    """Fill the hole with patches from `source`, following `guide` if given.

    Plain parts get a fitted gradient instead. A `flat` picture gets only its own values, with no blending.
    """
    random = np.random.default_rng(options.seed)

    def fill(planes: Planes, wider: Hole) -> Planes:
        excluded = wider if source is None else wider | ~source
        if flat and guide is None and source is None:
            excluded = _exclude_foreign_values(excluded, planes[0], wider)
        if guide is None:
            wider = fill_plain_parts(planes, wider, solid_parts(wider), excluded, PLAIN_NOISE, random)
        if not wider.any():
            return planes
        levels = build_pyramid(planes * _gains(planes), wider, excluded)
        if levels:
            return _synthesise_patches(
                levels, None if guide is None else to_planes(guide), flat, random, report
            )
        return to_planes(_estimate_without_patches(to_pixels(planes), wider, guide, flat, report))

    return Filled(
        to_pixels(fill_from_clean_source(to_planes(picture), hole, fill, random, not flat, guide is None))
    )


def _gains(planes: Planes) -> Planes:
    gains = np.full((len(planes), 1, 1), _CHROMA_GAIN, np.float32)
    gains[0] = 1
    return gains


def _exclude_foreign_values(excluded: Hole, luminance: Floats, hole: Hole) -> Hole:
    """Also exclude areas whose values do not occur near the hole, lest one appear between two others."""
    foreign = ~np.isin(luminance, luminance[grown(hole, _NEIGHBOURS) & ~hole]) & ~hole
    strict = excluded | grown(shrunk(foreign, 1), 1)
    return strict if enough_to_copy(~strict, int(np.count_nonzero(hole))) else excluded


def _estimate_without_patches(
    picture: Pixels, hole: Hole, guide: Pixels | None, flat: bool, report: Report
) -> Pixels:
    """Estimate the hole when there are too few whole patches to copy, as among scattered pixels."""
    if guide is None:
        estimate = spectral.solve(picture, hole, Options(), report).picture
    else:
        estimate = guide + smoothly_filled(picture - guide, hole)
    return snap_to_surfaces(picture, hole, estimate, flat) if flat else estimate


def _synthesise_patches(
    levels: list[PyramidLevel], guide: Planes | None, flat: bool, random: np.random.Generator, report: Report
) -> Planes:
    """Run patch synthesis over the pyramid, then restore grain."""
    hole, colours = levels[-1].hole, levels[-1].planes[:-FEATURES]
    gains = _gains(colours)
    if guide is None:
        structure, setup = run_both(
            lambda: estimate_structure(levels, find_line_constraints(levels), flat),
            lambda: prepare_synthesis(exclude_isolated_objects(levels), random),
        )
    else:
        structure, setup = given_structure(levels, guide * gains, flat), prepare_synthesis(levels, random)
    rows, columns = np.nonzero(hole)
    preview = to_pixels(colours / gains)

    def enlarge(number: int) -> Pixels:
        zoom = 2 ** (len(levels) - 1 - number)
        small = levels[number].planes[:-FEATURES, None, rows // zoom, columns // zoom]
        preview[rows, columns] = to_pixels(small / gains)[0]
        return preview

    shown = None
    for done, number in synthesise(setup, structure, random):
        report(done, estimate=enlarge(number) if number != shown else None)
        shown = number
    planes = colours / gains
    if flat:
        return planes
    max_energy, strength, descriptors = _MOST_GRAIN, _GRAIN_STRENGTH, None
    if guide is not None:
        restore_shapes(planes, guide, hole)
        max_energy, strength, descriptors = (
            1e30,
            _GUIDED_GRAIN_STRENGTH,
            np.concatenate([planes, roughness(guide)]),
        )
    reach = _GRAIN_REACH + int(levels[0].depth.max()) * 2 ** len(levels)
    add_grain(
        planes, hole, levels[-1].excluded, random, reach, _GRAIN_BLUR, max_energy, strength, descriptors
    )
    if guide is not None:
        limit_detail(planes, guide, hole)
    return planes


TEXTURE = Method(
    name="texture",
    summary="Removes objects: copies real texture into a wide hole, and continues horizons and patterns.",
    citation=(
        'Y. Wexler, E. Shechtman and M. Irani, "Space-Time Completion of Video"; '
        'C. Barnes et al., "PatchMatch"; A. Newson et al., "Video Inpainting of Complex Scenes"'
    ),
    options=TextureOptions,
    solve=solve,
    context=128,
    context_per_depth=2,
    takes=frozenset({"source", "guide"}),
    needs_source=True,
    keeps_values=True,
)
