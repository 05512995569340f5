"""Follow each missing pixel along the motion to a frame that shows it.

Positions are passed from frame to frame, never colours. So a pixel is interpolated once however far it has
come, and stays sharp.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.alignment.homography import window_transform
from inpaint.alignment.tracking import Motion, estimate_motion, project, relit, sample
from inpaint.core.morphology import grown
from inpaint.core.types import Box, Floats, Hole
from inpaint.pipeline.clips.frames import BAND, Window

Points = NDArray[np.complex64]
"""x + iy. NumPy picks from these several times faster than from rows of two."""

NOWHERE = -1
INVENTED = 1e5
"""The cost of a pixel that a single-frame method made up. Whatever a frame really shows costs less."""
UNTRUSTED = 0.5
"""The share of mismatching pixels nearby, over which motion is not followed."""

_KNOWN, _OUTSIDE = -1, -2  # in place of a point's index
_MOTION_PIXELS = 70_000  # at most so many are used to measure motion
_MAX_DOUBT = 1.0  # at which a chain of steps is given up
_SLACK = 1.0  # pixels that a path may stray from its point; with less, neighbouring paths interleave
_PASSING_COST = 500.0  # squared levels, for an origin that may show a passer-by
_DRAGGED = 1.0  # pixels
RESTING, _FADING = 0.15, 0.7  # pixels a frame, and the share of a speed that is remembered a frame later
_STEP_COST = 1.0  # squared levels, for a step that shows no error
_AT_REST = 0.05  # of a step's error, which counts where nothing moves


@dataclass(frozen=True)
class Link:
    """The motion between two consecutive frames, in the frames' own pixels."""

    motion: Motion
    to_reduced: NDArray[np.float64]

    @classmethod
    def between(cls, earlier: Window, later: Window, box: Box) -> Self:
        """Measure the motion in a box that both windows hold, and mark what passes through them."""
        area = math.prod(axis.stop - axis.start for axis in box)
        factor = math.ceil(math.sqrt(area / _MOTION_PIXELS))
        (first, known), (second, known_next) = earlier.reduced(box, factor), later.reduced(box, factor)
        motion = estimate_motion(first, second, known, known_next)
        for window, changed in zip((earlier, later), motion.changed, strict=True):
            window.mark_passing(box, changed, factor)
        return cls(motion, window_transform(box, factor))

    @property
    def nbytes(self) -> int:
        """The most memory that it holds."""
        return 2 * self.motion.errors.nbytes

    def follow(self, points: Floats, forward: bool) -> tuple[Floats, Floats]:
        """Return where points are in the other frame, and the motion's `errors` at each."""
        start = project(self.to_reduced, points)
        end = self.motion.forward(start) if forward else self.motion.backward(start)
        errors = sample(self.motion.errors, start if forward else end)
        return points + (end - start) / np.float32(self.to_reduced[0, 0]), errors


@dataclass(frozen=True)
class Origins:
    """For each point of a window, where another frame shows it."""

    frames: NDArray[np.int32]
    """That frame's number, or `NOWHERE`."""
    positions: Points
    costs: Floats
    """The squared errors of the motion, summed along the way."""
    doubts: Floats
    """The shares of mismatching pixels, summed likewise."""
    drifts: Floats
    """How far the path has moved apart from the camera's motion."""
    speeds: Floats
    """The recent peak of its speed."""
    offsets: Points
    """From each point to where the path that it follows really is. Without them, rounding to whole pixels
    would hold a path still under a slow pan."""

    @classmethod
    def nowhere(cls, count: int) -> Self:
        """Return origins for points that no frame shows."""
        positions, offsets = (np.zeros(count, np.complex64) for _ in range(2))
        costs, doubts, drifts, speeds = (np.zeros(count, np.float32) for _ in range(4))
        return cls(np.full(count, NOWHERE, np.int32), positions, costs, doubts, drifts, speeds, offsets)


@dataclass(frozen=True)
class Source:
    """The pixels of a frame that others are filled from."""

    pixels: NDArray[Any]
    origin: Floats
    exposure: Floats
    """The logarithm of each channel's gain since the start of the clip."""


def propagate(
    window: Window, link: Link, forward: bool, neighbour: Window, number: int, inherited: Origins
) -> Origins:
    """Find a window's origins through the next frame, or the previous one if not `forward`.

    That `neighbour` is frame `number`, and its own origins in the same direction are `inherited`.
    """
    points = window.points()
    if not len(points):
        return Origins.nowhere(0)
    moved, errors = link.follow(as_pairs(points), forward)
    errors[window.passing[window.unknown]] = 0  # There the error is the passer-by's, and not the motion's.
    positions = moved.view(np.complex64)[:, 0]
    step = np.abs(positions - points)
    moving = np.minimum(step, 1)
    costs, doubts = (errors[:, 0] + _STEP_COST) * np.maximum(moving, _AT_REST), errors[:, 1] * moving
    nearest, theirs, offsets = _nearest_paths(positions, neighbour, inherited)
    frames = np.where((theirs != _OUTSIDE) & (errors[:, 1] < UNTRUSTED), np.int32(number), np.int32(NOWHERE))

    hidden = np.flatnonzero((theirs >= 0) & (frames != NOWHERE))
    theirs = theirs[hidden]
    travel = inherited.positions[theirs] - nearest[hidden]
    # The band is known, but interpolating there reaches into the hole. So it passes on an origin that lies
    # just outside. From band to band it passes on any, to check the hole against the frames that fill it.
    is_passing = neighbour.passing[neighbour.unknown][theirs]
    is_near = (is_passing | (np.abs(travel) < 3 * BAND)) & (inherited.costs[theirs] < INVENTED)
    passes = neighbour.hole[neighbour.unknown][theirs] | (
        (inherited.frames[theirs] != NOWHERE) & (is_near | ~window.hole[window.unknown][hidden])
    )
    costs[hidden[is_passing & ~passes]] += _PASSING_COST
    hidden, theirs = hidden[passes], theirs[passes]
    frames[hidden] = inherited.frames[theirs]
    positions[hidden] += travel[passes]
    costs[hidden] += inherited.costs[theirs]
    doubts[hidden] += inherited.doubts[theirs]
    # A path that was dragged along by a passer-by and has come to rest would leave a piece of it frozen.
    drifts, speeds = errors[:, 2].copy(), step
    drifts[hidden] += inherited.drifts[theirs]
    speeds[hidden] = np.maximum(speeds[hidden], _FADING * inherited.speeds[theirs])
    frames[_stranded(window, drifts > _DRAGGED, speeds > RESTING)] = NOWHERE
    kept = np.zeros_like(offsets)
    kept[hidden] = offsets[hidden]
    frames[doubts > _MAX_DOUBT] = NOWHERE
    return Origins(frames, positions, costs, doubts, drifts, speeds, kept)


def as_pairs(points: Points) -> Floats:
    """View points as N×2 of x and y."""
    return points.view(np.float32).reshape(-1, 2)


def _stranded(window: Window, dragged: Hole, moving: Hole) -> Hole:
    """The points in and around each group of dragged ones that has wholly come to rest."""
    if not (dragged & ~moving).any():
        return np.zeros_like(dragged)
    area = np.zeros_like(window.hole)
    area[window.unknown] = dragged
    labels = ndimage.label(grown(area & window.hole, BAND))[0][window.unknown]
    return ~np.isin(labels, labels[dragged & moving]) & (labels > 0)


def _nearest_paths(
    positions: Points, window: Window, origins: Origins
) -> tuple[Points, NDArray[np.int32], Points]:
    """For each position: the pixel whose path is nearest, its index as a point, and the path's offset."""
    indices = np.full(window.hole.shape, _KNOWN, np.int32)
    indices[window.unknown] = np.arange(len(origins.frames))
    indices = np.pad(indices, 1, constant_values=_OUTSIDE)
    height, width = (side + 2 for side in window.hole.shape)
    own = np.concatenate([origins.offsets, np.zeros(2, np.complex64)])  # The last two are for the markers.

    def look_up(places: Points, targets: Points) -> tuple[Points, NDArray[np.int32], Points]:
        pixels = np.rint(as_pairs(places)).view(np.complex64)[:, 0]
        columns, rows = (
            (axis - start + 1).clip(0, size - 1).astype(np.int32)
            for axis, start, size in zip(
                (pixels.real, pixels.imag), window.origin, (width, height), strict=True
            )
        )
        found = indices.ravel()[rows * width + columns]
        return pixels, found, pixels + own[found] - targets

    nearest, found, offsets = look_up(positions, positions)
    far = np.flatnonzero(np.abs(offsets) > _SLACK)
    others = look_up(nearest[far] - offsets[far], positions[far])
    closer = np.abs(others[2]) < np.abs(offsets[far])
    for chosen, other in zip((nearest, found, offsets), others, strict=True):
        chosen[far[closer]] = other[closer]
    return nearest, found, offsets


def fetch(origins: Origins, sources: Mapping[int, Source], exposure: Floats) -> Floats:
    """Sample each point's origin, in the light of a frame with that `exposure`. Points with none are 0."""
    order = np.argsort(origins.frames, kind="stable")
    frames, positions = origins.frames[order], as_pairs(origins.positions[order])
    levels = np.zeros((len(order), len(exposure)), np.float32)
    starts = np.flatnonzero(np.diff(frames, prepend=NOWHERE))
    for start, stop in zip(starts, [*starts[1:], len(order)], strict=False):
        source = sources[int(frames[start])]
        found = sample(source.pixels, positions[start:stop] - source.origin, cubic=True)
        levels[start:stop] = relit(found, np.exp(exposure - source.exposure))
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return levels.take(places, axis=0)
