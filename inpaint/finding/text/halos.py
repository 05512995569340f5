"""Find the soft shadow or the glow of a line of text, on any ground.

The scene slopes every way, but a halo slopes away from the letters all along the line. So it shows in the
median of the outward slope over each ring around them.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.shapes import bounds
from inpaint.core.words import Floats, Hole

_BLACK = 16  # levels, added so that noise in the dark counts for little
_REACH = 0.9  # ems, within which a halo ends
_LEAST_RING = 3.0  # ems of a ring on one side, for a median that can be trusted
_SIGNIFICANT = 2.5  # standard errors
_FAINTEST = 0.07  # the logarithm of the ground's value over the halo's
_ENDED = 0.12  # of the steepest slope
_SHARP = 0.55  # of the whole depth; an edge that climbs more in one ring is the scene's
_LEAST_RINGS = 3
_PARTS = 4  # of a line; all but one must show its halo
_ALIKE = 0.6  # of a side's median slope, that those parts and an end of the line must have
_STEEPER = 1.05  # times that slope, in the first two rings


def halo(own: Hole, lettered: Hole, grey: Floats, em: float) -> Hole:
    """Return the halo around a line's `own` cover. `lettered` also holds the covers of its neighbours."""
    if min(grey.shape) < 2 or lettered.all():
        return np.zeros_like(own)
    distance, nearest = ndimage.distance_transform_edt(~lettered, return_indices=True)
    count = max(round(_REACH * em), _LEAST_RINGS + 1)
    near = own[*nearest] & (distance > 0) & (distance <= count)
    if not near.any():
        return near
    outward = (np.nonzero(near) - nearest[:, near]) / distance[near]
    light = np.log(grey.clip(0) + _BLACK)
    rings = np.ceil(distance[near]).astype(np.intp) - 1
    beyond = ndimage.map_coordinates(light, np.nonzero(near) + outward, order=1, mode="nearest")
    slopes = beyond - light[near]

    shares = np.concatenate([outward, -outward]).clip(0) ** 2  # Down, right, up and left; they add up to 1.
    places = np.nonzero(near)[int(np.argmax(own[bounds(own)].shape))]  # Along the line.
    parts = _PARTS * (places - places.min()) // (np.ptp(places) + 1)
    facing = shares >= 0.5
    sides = []
    for number, side in enumerate(facing):
        reach = _reach(slopes[side], rings[side], count, em)
        ends = [facing[number - 1], facing[number - 3]]
        sides.append(reach and reach * _follows_letters(slopes, rings, rings < reach - 1, side, parts, ends))
    found = np.zeros_like(own)
    if any(sides):
        # The ends of a line are too short to measure. They lie between its long sides.
        measured = [side for side in sides if side is not None]
        reaches = [sum(measured) / len(measured) if side is None else side for side in sides]
        found[near] = distance[near] <= np.dot(reaches, shares)
    return found


def _follows_letters(
    slopes: Floats,
    rings: NDArray[np.intp],
    inside: Hole,
    side: Hole,
    parts: NDArray[np.intp],
    ends: list[Hole],
) -> bool:
    """Unlike a slope of the scene, a halo is steepest at the letters, runs along them and turns a corner."""
    usual = np.median(slopes[side & inside])

    def relative(pixels: Hole) -> float:
        return float(np.median(slopes[pixels & inside]) / usual) if usual and (pixels & inside).any() else 0

    return (
        relative(side & (rings < 2)) > _STEEPER
        and sum(relative(side & (parts == part)) > _ALIKE for part in range(_PARTS)) >= _PARTS - 1
        and max(map(relative, ends)) > _ALIKE
    )


def _reach(slopes: Floats, rings: NDArray[np.intp], count: int, em: float) -> int | None:
    """How many rings a halo fills on one side; None if that side is too short to tell."""
    by_ring = [slopes[rings == ring] for ring in range(count)]
    length = next((ring for ring, each in enumerate(by_ring) if len(each) < _LEAST_RING * em), count)
    if length <= _LEAST_RINGS:
        return None
    profile = np.array([np.median(each) for each in by_ring[:length]])
    profile *= np.sign(profile[: length // 2].sum())
    smooth = ndimage.uniform_filter1d(profile, 3)
    peak = int(smooth[: length // 2].argmax())
    ended = np.flatnonzero(smooth[peak:] <= _ENDED * smooth[peak])
    if not ended.size or (end := peak + int(ended[0])) < _LEAST_RINGS:
        return 0
    depth, steepest = profile[:end].sum(), by_ring[peak]
    # The standard error of a median, where three neighbours count as one sample.
    error = 1.86 * np.median(np.abs(steepest - np.median(steepest))) / np.sqrt(len(steepest) / 3)
    is_soft = profile[:end].max() < _SHARP * depth
    return end + 1 if is_soft and depth > max(_FAINTEST, _SIGNIFICANT * error * np.sqrt(end)) else 0
