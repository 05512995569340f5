"""Protect buttons, pearls and necklaces on an old print, by their shape.

The classifier cannot, as they form one component with a crack that crosses them.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import from_cells, grown, widened
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.detection.damage.network_inputs import chroma_residual
from inpaint.detection.damage.pyramid import Level
from inpaint.detection.inference import LOGIT_STEP, MIN_LOGIT, downsample_mean, grey_of, to_network_input
from inpaint.runtime.opencv import cv2

Indices = NDArray[np.intp]
"""Into a flattened plane."""

_DIAMETERS = (7, 41)  # pixels
_MIN_CONTRAST, _PAPER = 35, 238  # grey levels
_MAX_RESIDUAL = 0.2  # of the chroma, from the print's tone
_MAX_ASPECT = 1.7

_GRID = (10_000, 400_000)  # cells, in a grid that is searched for necklaces; lengths below are in cells
_HEADINGS = np.radians(np.arange(90, -91, -15))  # below the horizontal
_OPTIONAL = np.radians(65)  # a necklace may end before it is so steep
_SEGMENT, _MAX_GAP = (5, 40), 8
_MAX_DEVIATION = np.radians(20)  # of a ridge from a segment along it


def find_ornaments(level: Level) -> Hole:
    """Return the ornaments in the parts of a level that the print network ran on."""
    on_print = level.logits[1] > MIN_LOGIT
    found = np.zeros_like(on_print)
    if on_print.any():
        logits = level.logits[:2].max(axis=0) * np.float32(LOGIT_STEP)
        found |= _discs(level.read(np.s_[:, :]), logits > -2)
        for cell in (1, 2, 4, 8):
            if _GRID[0] <= logits.size / cell**2 <= _GRID[1]:
                found |= from_cells(_hanging_curves(downsample_mean(logits, cell)), cell, level.shape)
    return found & on_print


def _discs(rgb: Pixels, suspects: Hole) -> Hole:
    """Light ellipses that have the print's tone. A flake is ragged, and as white as paper."""
    grey, residual = grey_of(rgb), np.hypot(*chroma_residual(to_network_input(rgb)))
    solid, background = (
        cv2.morphologyEx(grey, cv2.MORPH_OPEN, np.ones((side, side), np.uint8)) for side in _DIAMETERS
    )
    found, (blobs, _) = np.zeros_like(suspects), ndimage.label(solid - background > _MIN_CONTRAST)
    boxes = ndimage.find_objects(blobs)
    for number in np.flatnonzero(np.bincount(blobs[suspects])[1:]):
        if (extent := max(blobs[boxes[number]].shape)) > _DIAMETERS[1]:
            continue
        box = widened(boxes[number], extent // 2 + 2)
        blob = blobs[box] == number + 1
        brightness = np.median(grey[box][blob])
        is_light = grey[box] > (brightness + np.median(background[box][blob])) / 2
        places = np.argwhere(blob | (is_light & ndimage.binary_dilation(blob, iterations=2)))
        variances, axes = np.linalg.eigh(np.cov(places.T) + np.eye(2) / 12)
        offsets = np.moveaxis(np.indices(blob.shape), 0, 2) - places.mean(axis=0)
        radii = np.sqrt((np.square(offsets @ axes) / variances).sum(axis=2)) / 2
        ring = is_light[(radii > 1.2) & (radii < 1.6)]
        is_toned = brightness < _PAPER and np.median(residual[box][blob]) < _MAX_RESIDUAL
        is_filled = is_light[radii < 0.85].mean() > 0.85 and ring.sum() < 0.2 * len(ring)
        if is_toned and is_filled and variances[1] < _MAX_ASPECT**2 * variances[0]:
            found[box] |= radii < 1.2
    return found


def _hanging_curves(logits: Floats) -> Hole:
    """Trace ridges from left to right, as straight segments that each head further upward than the last."""
    frame = _SEGMENT[1] + 1
    logits = np.pad(logits, frame, constant_values=MIN_LOGIT * LOGIT_STEP)
    (ridges, directions), found, lengths = _ridges(logits), np.zeros(logits.shape, bool), np.arange(frame)
    stages, ends = [], ridges
    for heading in _HEADINGS:
        allowed = np.zeros_like(found)
        allowed.flat[ridges[np.cos(2 * (directions - heading)) > np.cos(2 * _MAX_DEVIATION)]] = True
        down, across = (np.rint(lengths * part(heading)).astype(np.intp) for part in (np.sin, np.cos))
        steps = down * logits.shape[1] + across
        starts, taken = _segments(ends, allowed, steps, _SEGMENT[0] * (abs(heading) < _OPTIONAL))
        stages.append((starts, taken, steps))
        ends = np.unique(starts + steps[taken])
    for starts, taken, steps in reversed(stages):
        continues = np.isin(starts + steps[taken], ends)
        ends, taken = starts[continues], taken[continues]
        for length, step in enumerate(steps):
            found.flat[ends[taken >= length] + step] = True
    return grown(found[frame:-frame, frame:-frame], 2)


def _ridges(logits: Floats) -> tuple[Indices, Floats]:
    """The ridge pixels and their directions, from the Hessian."""
    slopes = np.gradient(ndimage.gaussian_filter(logits, 1.5))
    (down, mixed), across = np.gradient(slopes[0]), np.gradient(slopes[1], axis=1)
    places = np.flatnonzero((logits > -4) & (down + across < 0))
    doubled = (across - down).flat[places] + 2j * mixed.flat[places]
    is_sharp = np.abs(doubled) > 0.12
    return places[is_sharp], np.angle(doubled[is_sharp]) / 2


def _segments(starts: Indices, allowed: Hole, steps: Indices, shortest: int) -> tuple[Indices, Indices]:
    """The start and length of each segment that keeps to the `allowed` pixels, but for a crack's gap."""
    reaching, misses = [starts], np.zeros(len(starts), int)
    for length, step in enumerate(steps[1:], 1):
        is_on = allowed.flat[starts + step]
        misses += ~is_on
        continues = misses <= _MAX_GAP * (length > _SEGMENT[0])
        reaching.append(starts[continues & is_on])
        starts, misses = starts[continues], misses[continues]
    lengths = np.repeat(np.arange(shortest, len(steps)), [len(each) for each in reaching[shortest:]])
    return np.concatenate(reaching[shortest:]), lengths
