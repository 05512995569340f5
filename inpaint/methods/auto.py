"""`auto`: the default method, which estimates thin parts of a mask and synthesises texture in wide ones."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from inpaint.core.morphology import all_in_cells, shrunk, widened, within
from inpaint.core.options import Options, Seeded, option
from inpaint.core.types import Floats, Hole
from inpaint.methods import non_local, spectral
from inpaint.methods.contract import Chooser, Filled, Report, Stage
from inpaint.methods.hard import HARD
from inpaint.methods.natural import NaturalOptions, with_grain
from inpaint.methods.synthesis.grain import solid_parts
from inpaint.methods.texture import TEXTURE, TextureOptions

_ESTIMATORS = {"best": (non_local.NONLOCAL, non_local.rough), "fast": (spectral.SPECTRAL, spectral.rough)}
_DEEP = 16  # pixels from the nearest known one; deeper than this, an estimate is blurred
_STROKE_DEPTH = 10  # pixels; blur at this depth is acceptable in a small block, but visible along a stroke
_STROKE_SQUARE = 7  # pixels; the radius of a square that is all hole around a pixel that deep
_STROKE_LENGTH = 50  # pixels, at that depth
_CORNER = 24  # pixels from a deep one, which takes in the corners of a square hole
_TIP = 96  # pixels from a deep one; a thin part that ends within this is the tip of an object, not a scratch
_CELL = 8  # pixels; a deep pixel's cell is all hole


@dataclass(frozen=True)
class AutoOptions(Seeded, Options):
    """The options of `auto`."""

    effort: str = option(
        "best",
        "fast gives up the last half decibel on thin holes, and the use of SAM on wide ones, for time.",
        choices=("fast", "best"),
    )
    finish: str = option(
        "natural",
        "natural gives narrow holes the grain around them; exact is the estimate with the highest PSNR; "
        "hard puts each pixel on one of the surfaces around it, for depths, heights and labels.",
        choices=("natural", "exact", "hard"),
    )


def choose(hole: Hole, options: AutoOptions, guided: bool) -> list[Stage]:
    """Split a hole into a thin stage and a wide stage.

    Thin parts go first, so that `texture` may copy from them. With a guide, `texture` takes all solid parts.
    """
    if options.finish == "hard":
        return [Stage(HARD, Options(TextureOptions.tile), hole)]
    estimator, rough = _ESTIMATORS[options.effort]
    wide = solid_parts(hole) if guided else _wide_parts(hole)
    thin = hole if wide is None else hole & ~wide
    if options.finish == "natural":
        first = Stage(with_grain(estimator, rough), NaturalOptions(options.tile, options.seed), thin)
    else:
        first = Stage(estimator, Options(options.tile), thin)
    return [first] if wide is None else [first, Stage(TEXTURE, TextureOptions(seed=options.seed), wide)]


def _wide_parts(hole: Hole) -> Hole | None:
    """Return the parts of the hole that need texture synthesis, or None."""
    wide = np.zeros(hole.shape, bool)
    found = False
    for cells in ndimage.find_objects(ndimage.label(all_in_cells(hole, _CELL))[0]):
        rows, columns = (slice(axis.start * _CELL, axis.stop * _CELL) for axis in cells)
        inner = rows, columns
        box = widened(inner, _DEEP + 1)
        if not shrunk(hole[box], _STROKE_SQUARE).any():
            continue
        deep = _deep_pixels(ndimage.distance_transform_edt(hole[box])[within(inner, box)])
        if deep.any():
            box = widened(inner, _TIP + 1)
            elsewhere = np.ones_like(hole[box])
            elsewhere[within(inner, box)] = ~deep
            wide[box] |= _object_around(hole[box], ndimage.distance_transform_edt(elsewhere))
            found = True
    return wide if found else None


def _deep_pixels(depth: np.ndarray) -> Hole:
    deep = depth > _DEEP
    ridges, _ = ndimage.label(depth > _STROKE_DEPTH, np.ones((3, 3)))
    for number, box in enumerate(ndimage.find_objects(ridges), 1):
        if np.hypot(*ridges[box].shape) > _STROKE_LENGTH:
            deep[box] |= ridges[box] == number
    return deep


def _object_around(hole: Hole, from_deep: np.ndarray) -> Hole:
    """Return the hole near its deep pixels, with the thin tips attached to that."""
    body = hole & (from_deep <= _CORNER)
    components, _ = ndimage.label(hole & ~body)
    tips = np.setdiff1d(components[ndimage.binary_dilation(body)], components[from_deep > _TIP])
    return body | (hole & np.isin(components, tips))


def solve_tensor(values: Floats, missing: Hole, options: AutoOptions, report: Report) -> Filled:
    """Fill single entries of a tensor from their neighbours in every band."""
    from inpaint.methods.multiband.completion import ROUNDS, complete

    return Filled(complete(values, missing, ROUNDS[options.effort], report))


AUTO = Chooser(
    name="auto",
    summary="The default: nonlocal and grain for the thin parts of the mask, and texture for the wide ones.",
    citation="This project",
    options=AutoOptions,
    stages=choose,
    takes=TEXTURE.takes,
    keeps_values=True,
    solve_tensor=solve_tensor,
)
