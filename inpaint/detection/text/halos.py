"""Detect the soft drop shadow or glow around a line of text, on any background.

The scene's gradients point in all directions, but a halo's point away from the letters along the whole line.
A halo therefore shows in the median outward gradient of each ring around the letters.

A brightness slope in the scene can pass for a shadow, and then widens the mask by under an em.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import bounds
from inpaint.core.types import Floats, Hole

_BLACK = 16  # grey levels added before the logarithm, to damp noise in dark areas
_REACH = 0.9  # ems, within which a halo ends
_MIN_RING_LENGTH = 3.0  # the shortest side of a ring, in ems, that gives a reliable median
_SIGNIFICANT = 2.5  # standard errors
_MIN_CONTRAST = 0.07  # log ratio of the background's brightness to the halo's
_END_SLOPE = 0.12  # a halo ends where its slope falls to this fraction of the peak
_SHARP = 0.55  # an edge with more of its total contrast in one ring belongs to the scene
_MIN_RINGS = 3
_PARTS = 4  # sections of a line; all but one must show the halo
_MIN_RELATIVE_SLOPE = 0.6
"""Fraction of a side's median slope that those sections, and one end of the line, must have."""
_STEEPER = 1.05  # times that slope, in the first two rings


def find_halo(own: Hole, text_mask: Hole, grey: Floats, em: float) -> Hole:
    """Return the halo around a line's `own` mask. `text_mask` also includes the masks of its neighbours."""
    if min(grey.shape) < 2 or text_mask.all():
        return np.zeros_like(own)
    distance, nearest = ndimage.distance_transform_edt(~text_mask, return_indices=True)
    count = max(round(_REACH * em), _MIN_RINGS + 1)
    near = own[*nearest] & (distance > 0) & (distance <= count)
    if not near.any():
        return near
    outward = (np.nonzero(near) - nearest[:, near]) / distance[near]
    light = np.log(grey.clip(0) + _BLACK)
    rings = np.ceil(distance[near]).astype(np.intp) - 1
    beyond = ndimage.map_coordinates(light, np.nonzero(near) + outward, order=1, mode="nearest")
    slopes = beyond - light[near]

    # Down, right, up and left; they add up to 1.
    direction_weights = np.concatenate([outward, -outward]).clip(0) ** 2
    places = np.nonzero(near)[int(np.argmax(own[bounds(own)].shape))]  # Along the line.
    parts = _PARTS * (places - places.min()) // (np.ptp(places) + 1)
    facing = direction_weights >= 0.5
    sides = []
    for number, side in enumerate(facing):
        reach = _halo_width(slopes[side], rings[side], count, em)
        ends = [facing[number - 1], facing[number - 3]]
        sides.append(reach and reach * _follows_letters(slopes, rings, rings < reach - 1, side, parts, ends))
    found = np.zeros_like(own)
    if any(sides):
        # The ends of a line are too short to measure. They lie between its long sides.
        measured = [side for side in sides if side is not None]
        reaches = [sum(measured) / len(measured) if side is None else side for side in sides]
        found[near] = distance[near] <= np.dot(reaches, direction_weights)
    return found


def _follows_letters(
    slopes: Floats,
    rings: NDArray[np.intp],
    inside: Hole,
    side: Hole,
    parts: NDArray[np.intp],
    ends: list[Hole],
) -> bool:
    """Return whether a gradient is a halo: steepest at the letters, all along them, and around one end."""
    median_slope = np.median(slopes[side & inside])

    def relative(pixels: Hole) -> float:
        return (
            float(np.median(slopes[pixels & inside]) / median_slope)
            if median_slope and (pixels & inside).any()
            else 0
        )

    return (
        relative(side & (rings < 2)) > _STEEPER
        and sum(relative(side & (parts == part)) > _MIN_RELATIVE_SLOPE for part in range(_PARTS))
        >= _PARTS - 1
        and max(map(relative, ends)) > _MIN_RELATIVE_SLOPE
    )


def _halo_width(slopes: Floats, rings: NDArray[np.intp], count: int, em: float) -> int | None:
    """Return the halo's width in pixels on one side, or None if that side is too short to measure."""
    by_ring = [slopes[rings == ring] for ring in range(count)]
    length = next((ring for ring, each in enumerate(by_ring) if len(each) < _MIN_RING_LENGTH * em), count)
    if length <= _MIN_RINGS:
        return None
    profile = np.array([np.median(each) for each in by_ring[:length]])
    profile *= np.sign(profile[: length // 2].sum())
    smooth = ndimage.uniform_filter1d(profile, 3)
    peak = int(smooth[: length // 2].argmax())
    ended = np.flatnonzero(smooth[peak:] <= _END_SLOPE * smooth[peak])
    if not ended.size or (end := peak + int(ended[0])) < _MIN_RINGS:
        return 0
    contrast, steepest = profile[:end].sum(), by_ring[peak]
    # The standard error of a median, where three neighbours count as one sample.
    error = 1.86 * np.median(np.abs(steepest - np.median(steepest))) / np.sqrt(len(steepest) / 3)
    is_soft = profile[:end].max() < _SHARP * contrast
    return end + 1 if is_soft and contrast > max(_MIN_CONTRAST, _SIGNIFICANT * error * np.sqrt(end)) else 0
