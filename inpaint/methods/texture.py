"""`texture`: fill a wide hole with real texture from around it."""

from dataclasses import dataclass

import numpy as np

from inpaint.methods import spectral
from inpaint.methods.contract import Filled, Hole, Method, Pixels, Report
from inpaint.methods.local.planes import to_pixels, to_planes
from inpaint.methods.options import Options, Seeded, tile_option
from inpaint.methods.smooth import smoothly_filled
from inpaint.methods.synthesis.grain import add_grain, solid_parts
from inpaint.methods.synthesis.guiding import estimate_structure, given_structure, restore_shapes
from inpaint.methods.synthesis.lone import without_lone_things
from inpaint.methods.synthesis.plain import fill_plain_parts
from inpaint.methods.synthesis.pyramid import FEATURES, build_pyramid
from inpaint.methods.synthesis.refining import survey, synthesise
from inpaint.runtime.threads import run_both

_CHROMA_GAIN = 1.5
"""A wrong hue shows more than its share of the squared error."""
_PLAIN_NOISE = 10.0  # levels of luminance
_GRAIN_REACH = 48  # pixels, past the middle of the hole
_GRAIN_BLUR = 3  # pixels
_GRAIN_STRENGTH, _GUIDED_GRAIN_STRENGTH = 0.45, 1.1
"""Copies bring most of their own grain. Those that had to match a soft guide bring less."""


@dataclass(frozen=True)
class TextureOptions(Seeded, Options):
    # Two tiles would invent two textures, so all but the longest holes stay in one.
    tile: int = tile_option(3072)


def solve(
    picture: Pixels,
    hole: Hole,
    options: TextureOptions,
    report: Report,
    source: Hole | None = None,
    guide: Pixels | None = None,
) -> Filled:
    random, barred = np.random.default_rng(options.seed), hole if source is None else hole | ~source
    planes = to_planes(picture)
    if guide is None:
        hole = fill_plain_parts(planes, hole, solid_parts(hole), barred, _PLAIN_NOISE, random)
        picture = to_pixels(planes)
    if not hole.any():
        return Filled(picture)
    gains = np.full((len(planes), 1, 1), _CHROMA_GAIN, np.float32)
    gains[0] = 1
    levels = build_pyramid(planes * gains, hole, barred)
    if not levels:  # There is nothing to copy, as among scattered pixels.
        if guide is None:
            return spectral.solve(picture, hole, options, report)
        return Filled(guide + smoothly_filled(picture - guide, hole))
    if guide is None:
        structure, surveyed = run_both(
            lambda: estimate_structure(levels), lambda: survey(without_lone_things(levels), random)
        )
    else:
        structure, surveyed = given_structure(levels, to_planes(guide) * gains), survey(levels, random)
    rows, columns = np.nonzero(hole)
    filled = picture.copy()

    def enlarge(number: int) -> Pixels:
        zoom = 2 ** (len(levels) - 1 - number)
        colours = levels[number].planes[:-FEATURES, None, rows // zoom, columns // zoom]
        filled[rows, columns] = to_pixels(colours / gains)[0]
        return filled

    shown = None
    for done, number in synthesise(surveyed, structure, random):
        report(done, estimate=enlarge(number) if number != shown else None)
        shown = number
    planes = levels[-1].planes[:-FEATURES] / gains
    if guide is not None:
        restore_shapes(planes, to_planes(guide), hole)
    strength = _GRAIN_STRENGTH if guide is None else _GUIDED_GRAIN_STRENGTH
    depth = int(levels[0].depth.max()) * 2 ** (len(levels) - 1)
    add_grain(planes, hole, barred, random, _GRAIN_REACH + 2 * depth, _GRAIN_BLUR, strength=strength)
    return Filled(to_pixels(planes))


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
)
