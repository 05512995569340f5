"""Fill as much of a hole as other shots of the scene can be trusted to show."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from inpaint.alignment.filters import fill_gaps, upsample
from inpaint.core.morphology import any_in_cells, bounds, from_cells, grown, shrunk, widened, within
from inpaint.core.types import Box, Floats, Hole
from inpaint.pipeline.canvas import Canvas
from inpaint.pipeline.result import Progress
from inpaint.pipeline.shots.blending import grain_limit, match_detail, match_light
from inpaint.pipeline.shots.inputs import Shot
from inpaint.pipeline.shots.raster import Raster, Window
from inpaint.pipeline.shots.registration import Aligned, Registration, align_window, register
from inpaint.pipeline.shots.selection import choose_shots

_THIN = 2  # pixels from the known ones; so thin a hole is interpolated better than any shot shows it
_CELLS = 200  # along the picture's longer side; holes within two cells of each other are one region
_MIN_CONTEXT = 28  # pixels
_CONTEXT_OF_PICTURE, _CONTEXT_OF_HOLE = 0.03, 0.25  # of their longer sides
_WINDOW_SIDE = 400  # pixels, to which a region is reduced for alignment and selection
_BLEND_RING = 24  # pixels
_COLOURFUL = 2.0  # levels between channels, on average

_UNRELATED = "The shot {} does not show the same scene, so it was not used."
_GREY = "The shot {} has no colour, so it was not used."
_UNTRUSTED = "No other shot gives a clear view of the hole, so it was filled from the picture itself."
_TOO_THIN = "The hole is so thin that its own surroundings fill it better, so no other shot was used."


@dataclass(frozen=True)
class ShotFill:
    """What the shots filled."""

    mask: Hole
    counts: tuple[int, ...]
    """The number of pixels from each shot."""
    notes: tuple[str, ...]


def fill_from_shots(
    canvas: Canvas,
    hole: Hole,
    unknown: Hole,
    shots: list[Shot],
    grain: bool,
    progress: Callable[[Progress], object] | None,
) -> ShotFill:
    """Write into the canvas the parts of the `hole` that the shots show.

    `unknown` is the hole and any nodata. `grain` allows adding noise to a shot that is cleaner than the
    picture.
    """
    filled, counts = np.zeros_like(hole), [0] * len(shots)
    regions = list(_regions(hole))
    if not regions:
        return ShotFill(filled, tuple(counts), (_TOO_THIN,) if hole.any() else ())
    colours = canvas.pixels[..., :-1] if canvas.packed else canvas.pixels
    picture = Raster(colours, canvas.alpha, unknown.copy())
    report = picture.reporter(progress)
    registered, notes = register_all(picture, shots, lambda done: report(done / 2))
    max_grain = grain_limit(picture) if grain else 0
    for number, (box, region) in enumerate(regions if registered else [], 1):
        for index, part in _fill_region(canvas, picture, box, region, registered, max_grain):
            filled[box] |= part
            counts[index] += int(np.count_nonzero(part))
        report((1 + number / len(regions)) / 2)
    if registered and not any(counts):
        notes.append(_UNTRUSTED)
    return ShotFill(filled, tuple(counts), tuple(notes))


def register_all(
    picture: Raster, shots: list[Shot], report: Callable[[float], object]
) -> tuple[dict[int, Registration], list[str]]:
    """Align each shot with the picture. Return the usable ones by their index, and a note on each other."""
    registered, notes = {}, []
    for index, shot in enumerate(shots):
        report(index / len(shots))
        raster = Raster.of(np.asarray(shot.image), bool(shot.alpha), shot.nodata)
        registration = register(picture, raster, shot.matches)
        if registration is None:
            notes.append(_UNRELATED.format(shot.name))
        elif _colourfulness(picture) > _COLOURFUL + 4 * _colourfulness(raster):
            notes.append(_GREY.format(shot.name))
        else:
            registered[index] = registration
    return registered, notes


def _colourfulness(raster: Raster) -> float:
    pixels = raster.overview.pixels[::8, ::8]
    return float(np.abs(pixels - pixels[..., :1]).mean()) if pixels.shape[2] > 1 else 0.0


def _regions(hole: Hole) -> Iterator[tuple[Box, Hole]]:
    """Yield each group of wide parts of the hole: a box with its context, and the group's mask in it."""
    extent = widened(bounds(hole), _THIN + 1)
    wide = np.zeros_like(hole)
    wide[extent] = hole[extent] & grown(shrunk(hole[extent], _THIN), 6 * _THIN)
    cell = math.ceil(max(hole.shape) / _CELLS)
    occupied = any_in_cells(wide, cell)
    labels = ndimage.label(grown(occupied, 1))[0] * occupied
    for label, cells in enumerate(ndimage.find_objects(labels), 1):
        side = cell * max(axis.stop - axis.start for axis in cells)
        context = max(_MIN_CONTEXT, _CONTEXT_OF_PICTURE * max(hole.shape), _CONTEXT_OF_HOLE * side)
        cells = widened(cells, math.ceil(context / cell))
        rows, columns = (
            slice(axis.start * cell, min(axis.stop * cell, size))
            for axis, size in zip(cells, hole.shape, strict=True)
        )
        part = wide[rows, columns]
        yield (rows, columns), part & from_cells(labels[cells] == label, cell, part.shape)


def _fill_region(
    canvas: Canvas,
    picture: Raster,
    box: Box,
    region: Hole,
    registered: dict[int, Registration],
    max_grain: float,
) -> Iterator[tuple[int, Hole]]:
    """Fill one region, and yield each shot's index with the part of the box that it filled."""
    factor = math.ceil(max(region.shape) / _WINDOW_SIDE)
    window, hole = picture.read(box, factor), any_in_cells(region, factor)
    attempts = {index: align_window(each, window, hole) for index, each in registered.items()}
    aligned = {index: each for index, each in attempts.items() if each is not None}
    for position, cells in choose_shots(window, hole, list(aligned.values())).items():
        index = list(aligned)[position]
        part = region & from_cells(cells, factor, region.shape)
        yield index, _paste(canvas, picture, window, aligned[index], part, max_grain)


def _paste(
    canvas: Canvas, picture: Raster, window: Window, shot: Aligned, part: Hole, max_grain: float
) -> Hole:
    """Warp and blend a shot at full resolution, and write it into a `part` of the window's box.

    Return the pixels written. They are known from then on, so the next shot is blended to meet them.
    """
    ring = _BLEND_RING * math.ceil(window.factor / 2)
    rows, columns = (
        slice(outer.start + inner.start, min(outer.start + inner.stop, outer.stop))
        for outer, inner in zip(window.box, widened(bounds(part), ring), strict=True)
    )
    target, inner = picture.read((rows, columns)), within((rows, columns), window.box)
    flow = (
        None if shot.flow is None else upsample(shot.flow * window.factor, window.factor, part.shape)[inner]
    )
    reach = 0 if flow is None else float(np.abs(flow).max())
    source, written = shot.registration.shot.read_for(target, shot.homography, reach), np.zeros_like(part)
    if source is None:
        return written
    pixels, covered = source.mapped(shot.registration.colours).seen_from(
        target, shot.homography, flow, sharp=True
    )
    written[inner] = where = part[inner] & covered
    if not where.any():
        return written
    shared = target.known & covered
    pixels = match_detail(target.pixels, pixels, shared, max_grain)
    pixels = match_light(target.pixels, pixels, shared, where, window.factor)
    values = picture.scale.values(pixels[where])
    if values.shape[1] < canvas.pixels.shape[2]:
        values = np.column_stack([values, _last_channel(canvas, target)[where]])
    canvas.write(target.box, where, values)
    picture.unknown[target.box] &= ~where
    return written


def _last_channel(canvas: Canvas, target: Window) -> Floats:
    """Continue the picture's alpha into the hole; a shot does not tell what it should be."""
    alpha = canvas.pixels[target.box][..., -1:].astype(np.float32)
    known = target.known if target.known.any() else ~target.known
    filled = fill_gaps(np.where(known[..., None], alpha, 0), known)[..., 0]
    return filled.clip(alpha[known].min(), alpha[known].max())
