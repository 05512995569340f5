"""Detect what is in a picture and not in the background that aligned shots of its scene share."""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy import ndimage

from inpaint.alignment.filters import (
    blur,
    channel_max,
    distance_to,
    downsample,
    gradient_magnitude,
    local_range,
    upsample,
)
from inpaint.alignment.photometric import agreement, colour_distance, structure_distance
from inpaint.core.morphology import grown, shrunk, widened
from inpaint.core.types import Floats, Hole, Pixels

Background = Callable[[Floats, Hole], Pixels]
"""Estimates the H×W×C background from a K×H×W×C stack, and the K×H×W mask of what each picture covers."""

_SEED, _SEED_NOISE = 22.0, 4.0  # levels, plus times the local noise: a difference that starts an object
_EXTENT, _EXTENT_NOISE = 7.0, 2.0  # the same, for a difference that continues one
_NOISE_CELLS = 60  # along the picture's longer side
_NOISE_WINDOW = 11  # cells
_OWN_VOTE = 0.3  # A car that waits through this picture and the next is no part of the scene.
_MIN_SEED = 3  # pixels
_MIN_CONTRAST = 42.0  # levels, which some part of an object must reach
_MIN_SHARPNESS = 0.2  # the steepness of an object's outline, over its contrast, per pixel
_SAME_TEXTURE = 0.75  # correlation of the detail
_BORDER = 2  # pixels; the outermost rows of a picture are often spoilt
_MARGIN = 2.2  # pixels


def consensus_background(stack: Floats, covered: Hole) -> Pixels:
    """Average, at each pixel, the pictures whose surrounding patch most other pictures agree with.

    Passers-by do not agree with each other, so two clear views can outvote a crowd. A median needs most.
    """
    votes = np.full(covered.shape, 1e-3, np.float32)
    for first, second in combinations(range(len(stack)), 2):
        vote = agreement(structure_distance(stack[first], stack[second])) * (covered[first] & covered[second])
        vote *= 1 if first else _OWN_VOTE
        votes[first] += vote
        votes[second] += vote
    weights = (votes / votes.max(axis=0)) ** 8 * covered + np.float32(1e-30)
    return np.einsum("khw,khwc->hwc", weights / weights.sum(axis=0), stack)


def detect_moving(stack: Floats, covered: Hole, estimate: Background = consensus_background) -> Hole:
    """Mark the objects that only the stack's first picture shows, with their shadows.

    The other pictures are aligned with it and in its light. Nothing is marked where fewer than two of them
    cover it. Thresholds rise where all the pictures differ, as they do on waves, leaves and clouds.
    """
    picture, background = stack[0], estimate(stack, covered)
    judged = np.pad(covered[0] & (covered[1:].sum(axis=0) >= 2), 1)
    judged = shrunk(judged, _BORDER)[1:-1, 1:-1]
    distance = structure_distance(picture, background) * judged
    noise = _local_noise(stack, covered, background)
    # A seed must also differ from the background's neighbouring pixels, or parallax would start one.
    seeds = (distance > _SEED + _SEED_NOISE * noise) & (
        blur(colour_distance(picture, background), 1) > _SEED / 2
    )
    extent = distance > _EXTENT + _EXTENT_NOISE * noise

    labels, _ = ndimage.label(grown(seeds, 2))
    found = np.zeros_like(judged)
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        reach = max(axis.stop - axis.start for axis in box)
        near, far = widened(box, 6), widened(box, reach)
        if _is_object(picture[near], background[near], seeds[near] & (labels[near] == label)):
            # Its faint parts and its shadow join it, as far away as the object is long.
            own = seeds[far] & (labels[far] == label)
            allowed = (extent[far] | own) & (distance_to(own) <= reach)
            found[far] |= ndimage.binary_propagation(own, np.ones((3, 3)), allowed)
    return _with_margin(found) & covered[0] if found.any() else found


def _local_noise(stack: Floats, covered: Hole, background: Pixels) -> Floats:
    """Return how much the pictures usually differ from the background around each pixel, in levels.

    Medians over the pictures and over a wide area keep a crowd from counting as noise.
    """
    cell = math.ceil(max(background.shape[:2]) / _NOISE_CELLS)
    distances = [
        np.where(
            downsample(seen.astype(np.float32), cell) > 0,
            downsample(structure_distance(each, background) * seen, cell),
            np.nan,
        )
        for each, seen in zip(stack, covered, strict=True)
    ]
    usual = np.ma.median(np.ma.masked_invalid(distances), axis=0).filled(0).astype(np.float32)
    return upsample(blur(ndimage.median_filter(usual, _NOISE_WINDOW), 1), cell, background.shape)


def _is_object(picture: Pixels, background: Pixels, seed: Hole) -> bool:
    """Tell an object from a cloud, whose outline is soft, and from light, under which the texture stays."""
    if np.count_nonzero(seed) < _MIN_SEED:
        return False
    change = picture - background
    outline = grown(seed, 1) & ~seed
    if channel_max(np.abs(blur(change, 1)))[seed].max() < _MIN_CONTRAST or not outline.any():
        return False
    steepest, contrast = (
        local_range(gradient_magnitude(change), 2)[1],
        local_range(channel_max(np.abs(change)), 4)[1],
    )
    if np.median(steepest[outline] / (contrast[outline] + 1)) < _MIN_SHARPNESS:
        return False
    interior = ~grown(~seed, 3)
    if np.count_nonzero(interior) < 50:
        return True
    own, other = ((each - blur(each, 1.5)).mean(axis=2)[interior] for each in (picture, background))
    return bool(own @ other <= _SAME_TEXTURE * np.linalg.norm(own) * np.linalg.norm(other))


def _with_margin(found: Hole) -> Hole:
    """Close the gaps where an object has the background's colour, and add a margin for its soft edge."""
    closed = distance_to(distance_to(found) > 2 * _MARGIN) > _MARGIN
    return ndimage.binary_fill_holes(closed | (distance_to(found) <= _MARGIN))
