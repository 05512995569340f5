"""Decide what may not be copied into a wide hole: people, prominent objects, text and outlying patches."""

import math
from contextlib import suppress

import numpy as np
from scipy import ndimage

from inpaint.core.membrane import membrane
from inpaint.core.morphology import any_in_cells, bounds, from_cells, grown
from inpaint.core.planes import to_planes
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.detection.faces import detect_faces
from inpaint.detection.inference import downsample_mean, ignore_progress
from inpaint.detection.normalisation import WHITE, Normaliser
from inpaint.detection.objects import Segmenter
from inpaint.detection.outliers import compare_with_boundary
from inpaint.detection.text.detector import detect_text
from inpaint.errors import InputError
from inpaint.methods.synthesis.glyphs import text_style
from inpaint.methods.synthesis.plain import is_plain
from inpaint.methods.synthesis.pyramid import enough_to_copy
from inpaint.methods.texture import PLAIN_NOISE
from inpaint.models.weights import SAM

_SIDE = 720  # pixels; a larger window is searched on a smaller copy
_LEAST_HOLE = 6_000  # pixels; a smaller one takes patches too small to recognise, and must stay quick
_IN_PERSON, _BEFORE_OBJECT = 0.6, 0.1  # shares of the hole that one must span, to be continued through it
_LARGE = 0.12  # of the window
_UPRIGHT = 1.2  # a hole's height over its width
_FLANK = (0.4, 0.12)  # of a hole's height: how far down a neighbour's chest is, and how far to the side
_MARGIN = 3  # pixels
_TEXT_SENSITIVITY = 0.5
_LEAST_SOURCE = 0.25  # pixels of source that must remain for each pixel of the hole


def narrow_source(
    picture: Pixels, hole: Hole, source: Hole | None, chosen: bool, segment: bool
) -> Hole | None:
    """Return the source of a window, less what should not be copied. None stands for all of it.

    `source` is the user's, and is `chosen` if it picks a part of the picture rather than sparing one.
    `segment` allows SAM to be used, if its weights are there. Each category is excluded in turn,
    unless too little would remain to copy, or it is most of what the user chose.
    """
    missing, factor = int(np.count_nonzero(hole)), math.ceil(max(hole.shape) / _SIDE)
    if missing < _LEAST_HOLE or (unknown := any_in_cells(hole, factor)).all():
        return source
    full = to_planes(picture)
    if is_plain(full, hole, PLAIN_NOISE):
        return source
    colours = picture[..., :3] if picture.shape[2] >= 3 else picture[..., :1].repeat(3, axis=2)
    planes = np.ascontiguousarray(downsample_mean(colours, factor).clip(0, WHITE).transpose(2, 0, 1))
    rgb = membrane(planes, unknown).transpose(1, 2, 0).clip(0, WHITE)

    kinds = _detect(rgb, unknown, segment and SAM.present())
    if text_style(full[0], hole, hole) is None:  # On a page glyphs are erased, and its paper is needed.
        text = detect_text(Normaliser(rgb.astype(np.uint8), unknown, False, WHITE), unknown, ignore_progress)
        kinds.insert(-1, text.mask(_TEXT_SENSITIVITY))

    allowed = ~hole if source is None else source & ~hole
    for kind in filter(np.any, kinds):
        rest = allowed & ~from_cells(kind, factor, hole.shape)
        left = np.count_nonzero(rest)
        is_wanted = chosen and left < np.count_nonzero(allowed) / 2
        if not is_wanted and left >= _LEAST_SOURCE * missing and enough_to_copy(rest, missing):
            source = allowed = rest
    return source


def _detect(rgb: Pixels, hole: Hole, may_segment: bool) -> list[Hole]:
    """Return a mask each of heads, segmented objects, bodies and outlying patches."""
    faces = [face for face in detect_faces(rgb) if not hole[int(face.y), int(face.x)]]
    # A large hole copies whole objects from afar. A smaller one mostly continues its boundary, and loses more
    # than it gains by suspicion: most doubtful faces are false.
    strict = bool(hole.mean() > _LARGE)
    depth = ndimage.distance_transform_cdt(hole).max()
    faces = [face for face in faces if strict or face.sure or face.width < depth]
    heads = _beside(hole, [face.head(hole.shape) for face in faces], _IN_PERSON)
    faces = [face for face in faces if face.sure]
    bodies = _beside(hole, [face.body(hole.shape) for face in faces], _IN_PERSON)
    comparison = compare_with_boundary(rgb, hole, bodies, strict)
    segmented, saliency = np.zeros_like(hole), _with_flanks(comparison.saliency, hole)
    if may_segment and (faces or saliency.any()):
        with suppress(InputError):  # Damaged weights must not stop a method that needs none.
            segmenter = Segmenter(rgb)
            people = _beside(hole, segmenter.people(faces), _IN_PERSON)
            objects = segmenter.objects(saliency * ~grown(people, _MARGIN))
            segmented = grown(people | _beside(hole, objects, _BEFORE_OBJECT), _MARGIN)
    return [heads, segmented, bodies & comparison.different, comparison.outlying]


def _with_flanks(saliency: Floats, hole: Hole) -> Floats:
    """Add a peak each side of an upright hole. Someone who touches it is too like its boundary to show."""
    rows, columns = bounds(hole)
    height, peaked = rows.stop - rows.start, saliency.copy()
    if height > _UPRIGHT * (columns.stop - columns.start):
        row = rows.start + int(_FLANK[0] * height)
        if (across := np.flatnonzero(hole[row])).size:
            for column in (across[0] - int(_FLANK[1] * height), across[-1] + int(_FLANK[1] * height)):
                peaked[row, max(column, 0) : max(column + 1, 0)] = saliency.max() + 1
    return peaked


def _beside(hole: Hole, masks: list[Hole], most: float) -> Hole:
    """Join the masks that lie on both sides of less than this share of the hole.

    The others run on through it: a shirt is mended with more of the shirt, and so is a car behind someone.
    """
    joined = np.zeros_like(hole)
    for mask in masks:
        vertical, horizontal = (
            np.logical_or.accumulate(mask, axis)
            & np.flip(np.logical_or.accumulate(np.flip(mask, axis), axis), axis)
            for axis in (0, 1)
        )
        if (vertical | horizontal)[hole].mean() < most:
            joined |= mask
    return joined
