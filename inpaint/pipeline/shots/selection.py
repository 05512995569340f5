"""Decide which shot fills which part of a hole, from the hole's boundary and from agreement among shots."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import ndimage
from skimage.morphology import reconstruction

from inpaint.alignment.filters import blur, distance_to
from inpaint.alignment.photometric import agreement, structure_distance
from inpaint.core.morphology import bounds, grown, shrunk, widened
from inpaint.core.planes import to_planes
from inpaint.core.types import Box, Floats, Hole, Pixels
from inpaint.pipeline.shots.raster import Window
from inpaint.pipeline.shots.registration import Aligned, mismatch

_RING = 5  # pixels around the hole, on which a shot is checked
_DIFFERENT = 14.0  # levels between two pictures' colours, from which they show different things
_ISOLATION_VOTES = 0.6  # against an isolated object, which decides between two shots
_FIT_VOTES = 0.3  # against a shot, for each factor of e in its error on the boundary
_MAX_MISMATCH = 0.5  # of the ring
_DISTINCT = 18.0  # levels by which an object stands out from all that surrounds it
_MASKED_OBJECT = 0.3  # of the hole: an isolated object of this size is what the mask was drawn around
_DENIED = 0.7  # of the other shots: an isolated object that so many lack is a passer-by
_MIN_MARGIN = 2  # pixels around what a shot must not copy
_SLIVER = 2  # pixels of radius
_MIN_AREA = 6  # pixels


@dataclass(eq=False)
class _Candidate:
    """A shot that fits the hole's boundary, in the box around the hole."""

    pixels: Pixels
    covered: Hole
    isolation: Floats
    credit: Floats
    """A vote from each other shot that agrees, less penalties for isolation and for a loose fit."""
    foreign: Hole
    """Objects that are no part of the scene."""
    outvoted: Hole


def choose_shots(window: Window, hole: Hole, shots: list[Aligned]) -> dict[int, Hole]:
    """Return the part of the hole for each shot that is used, by its index and in the order of pasting.

    The best shot fills all that it can be trusted with, and the next takes what is left, so seams are few.
    """
    box = widened(bounds(hole), _RING + 2)
    inside, ring = hole[box], (grown(hole, _RING) & window.known)[box]
    margin = _MIN_MARGIN + round(0.03 * max(inside.shape))
    checked = {index: _check_boundary(window, shot, box, inside, ring) for index, shot in enumerate(shots)}
    candidates = {index: each for index, each in checked.items() if each is not None}
    _vote(list(candidates.values()))

    chosen: dict[int, Hole] = {}
    left = inside.copy()
    # Shots keep a margin from what they must not copy, and narrow it only where no other has an offer.
    for radius in (margin, _MIN_MARGIN):
        offers = {
            index: left & each.covered & ~_dilated(each.foreign | each.outvoted, radius)
            for index, each in candidates.items()
        }
        for index in sorted(offers, key=lambda index: -offers[index].sum() / (shots[index].error + 2)):
            part = offers[index] & left
            # A sliver between two objects is more often a third object than the scene.
            own = ~inside | chosen[index][box] if index in chosen else ~inside
            part &= grown(shrunk(part | own, _SLIVER), _SLIVER)
            if part.any():
                chosen.setdefault(index, np.zeros_like(hole))[box] |= part
                left &= ~part
    return chosen


def _check_boundary(window: Window, shot: Aligned, box: Box, hole: Hole, ring: Hole) -> _Candidate | None:
    """Compare a shot with the picture on the ring around the hole. Return None if it mostly differs."""
    pixels, covered = shot.pixels[box], shot.covered[box]
    wrong = ring & covered & (mismatch(window, shot)[box] > _DIFFERENT)
    if np.count_nonzero(wrong) >= _MAX_MISMATCH * np.count_nonzero(ring & covered):
        return None
    # Where the shot or the picture ends, nothing is known to close an object off.
    isolation = _isolation(pixels, (ring & ~grown(wrong, 2)) | ~covered | _border(hole), hole | ring)
    foreign = _foreign_objects(isolation, wrong, hole)
    credit = -_ISOLATION_VOTES * (isolation / (2 * _DISTINCT)).clip(0, 1) - _FIT_VOTES * math.log(
        shot.error + 3
    )
    return _Candidate(pixels, covered, isolation, credit, foreign, np.zeros_like(hole))


def _isolation(pixels: Pixels, open_to: Hole, domain: Hole) -> Floats:
    """Return the levels by which each pixel is lighter, darker or more colourful than any path to
    `open_to`.

    Scenery continues across the hole's boundary and scores 0. A thing that stands in front of it does not.
    """
    isolation = np.zeros(open_to.shape, np.float32)
    for plane in to_planes(blur(pixels, 0.7))[:3] / np.float32(np.sqrt(3)):
        for signed in (plane, -plane):
            surface = np.where(domain | open_to, signed, signed.min())
            reached = reconstruction(np.where(open_to, surface, signed.min()), surface)
            isolation += (surface - reached) ** 2
    return np.sqrt(isolation)


def _foreign_objects(isolation: Floats, wrong: Hole, hole: Hole) -> Hole:
    """Find the objects that reach into the hole where the shot is `wrong`, or that have the hole's shape."""
    labels, count = ndimage.label(isolation > _DISTINCT, np.ones((3, 3)))
    solid = ndimage.binary_opening(wrong, np.ones((2, 2)))
    areas, inside, crossing = (
        np.bincount(labels[where], minlength=count + 1) for where in (labels > 0, hole, solid)
    )
    crosses = crossing >= np.maximum(_MIN_AREA, 0.3 * (areas - inside))
    foreign = crosses | (inside > _MASKED_OBJECT * np.count_nonzero(hole))
    foreign[0] = False
    return ndimage.binary_fill_holes(foreign[labels])


def _vote(candidates: list[_Candidate]) -> None:
    """Mark where each shot differs from a more credible one, or shows an object that the others deny.

    Where two shots differ, their credit is compared nearby and over the whole area of difference, so that an
    object loses as a whole.
    """
    disputes = []
    denials, witnesses = np.zeros((2, len(candidates), *(candidates[0].covered.shape if candidates else ())))
    for (first, one), (second, other) in combinations(enumerate(candidates), 2):
        distance, both = structure_distance(one.pixels, other.pixels), one.covered & other.covered
        vote = both * agreement(distance)
        one.credit += vote
        other.credit += vote
        denials[[first, second]] += both & (distance > _DIFFERENT)
        witnesses[[first, second]] += both
        disputes.append((one, other, both & (distance > _DIFFERENT)))
    for candidate, against, asked in zip(candidates, denials, witnesses, strict=True):
        denied = (candidate.isolation > _DISTINCT) & (against >= np.maximum(2, _DENIED * asked))
        candidate.foreign |= ndimage.binary_opening(denied, np.ones((2, 2)))
    for one, other, disputed in disputes:
        disputed &= ~grown(one.foreign | other.foreign, 2)
        labels, count = ndimage.label(grown(disputed, 1))
        lead = (one.credit - other.credit) * disputed
        areas = np.bincount(labels[disputed], minlength=count + 1)
        overall = np.bincount(labels[disputed], lead[disputed], count + 1) / areas.clip(1)
        lead = overall[labels] + 2 * blur(lead, 2) / blur(disputed.astype(np.float32), 2).clip(1e-3)
        disputed &= (areas >= _MIN_AREA)[labels]
        other.outvoted |= disputed & (lead >= 0)
        one.outvoted |= disputed & (lead < 0)


def _border(hole: Hole) -> Hole:
    """Return the hole's pixels on the edge of the array, which is the edge of the picture there."""
    return hole & ~shrunk(np.pad(np.ones_like(hole), 1), 1)[1:-1, 1:-1]


def _dilated(mask: Hole, radius: int) -> Hole:
    return distance_to(mask) <= radius if mask.any() else mask
