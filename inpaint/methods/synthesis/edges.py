"""Detect straight edges that enter a hole, and match each with an edge on the far side."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import grown
from inpaint.core.planes import Planes
from inpaint.core.types import Floats, Hole
from inpaint.runtime.compiling import kernel, subroutine

HALF_WIDTH = 4  # pixels of a cross-section on each side of its edge
FINE = 2  # samples per pixel in a cross-section

_RUN = 32  # pixels outside the hole, along which an edge is followed
_MIN_SAMPLES = 4  # known samples needed along that run; they lie two pixels apart
_ANGLE_OFFSETS = np.linspace(-0.1, 0.1, 21, dtype=np.float32)  # radians by which a first direction may be off
_MIN_GRADIENT = np.float32(1.5**2)  # squared gradient, in grey levels per pixel
_MAX_STARTS = 1500
_MIN_LENGTH = 6  # pixels across the hole
_TANGENT_PENALTY = np.float32(30)
"""Penalty on the squared gradient along an edge, which is zero in its true direction."""
_MIN_SCORE = np.float32(0.15)


class Rays(NamedTuple):
    """Candidate edges. Each runs from a known pixel to the far side of the hole, or out of the picture."""

    starts: Floats
    directions: Floats
    lengths: Floats
    scores: Floats
    """Up to 1, for a clean edge in exactly that direction."""


def find_edges(planes: Planes, hole: Hole) -> tuple[Rays, Rays]:
    """Return the rays that best match an edge at both ends, and those that best match one at their start."""
    unknown = grown(hole, 1)
    gradients = _sobel_gradients(planes)
    gradients[unknown] = 0
    starts = np.argwhere(grown(unknown, 1) & ~unknown)
    strengths = np.square(gradients[*starts.T]).sum(axis=(1, 2))
    strongest = np.sort(np.argsort(-strengths, kind="stable")[:_MAX_STARTS])
    starts = starts[strongest[strengths[strongest] > _MIN_GRADIENT]]
    angles, points = _initial_angles(gradients, starts), np.ascontiguousarray(starts, np.float32)
    found = np.zeros((2, len(starts), 4), np.float32)
    _search(gradients, ndimage.distance_transform_cdt(unknown), points, angles, found)
    joined, open_ = (
        Rays(points[kept], each[kept, :2], each[kept, 2], each[kept, 3])
        for each, kept in zip(found, found[..., 3] > _MIN_SCORE, strict=True)
    )
    return joined, open_


def sections(planes: Planes, hole: Hole, rays: Rays, along: Floats) -> tuple[Floats, Floats]:
    """Sample cross-sections at distances `along` each ray.

    Return weighted colours and their known weights.
    """
    taken = np.zeros((*along.shape, 2 * HALF_WIDTH * FINE + 1, len(planes) + 1), np.float32)
    _sample(planes, hole, rays.starts, rays.directions, np.ascontiguousarray(along, np.float32), taken)
    return taken[..., :-1], taken[..., -1:]


def _sobel_gradients(planes: Planes) -> Floats:
    """Return the H×W×C×2 Sobel gradients, vertical first."""
    rises, runs = planes[:, 2:] - planes[:, :-2], planes[:, :, 2:] - planes[:, :, :-2]
    gradients = np.zeros((*planes.shape[1:], len(planes), 2), np.float32)
    inner = gradients[1:-1, 1:-1].transpose(3, 2, 0, 1)
    inner[0] = (rises[:, :, 2:] + 2 * rises[:, :, 1:-1] + rises[:, :, :-2]) / 8
    inner[1] = (runs[:, 2:] + 2 * runs[:, 1:-1] + runs[:, :-2]) / 8
    return gradients


def _initial_angles(gradients: Floats, starts: NDArray[np.intp]) -> Floats:
    """Estimate each start's edge direction from the structure tensor of its 5×5 neighbourhood."""
    rows, columns = (
        (starts[:, axis, None] + np.arange(-2, 3)).clip(0, gradients.shape[axis] - 1) for axis in (0, 1)
    )
    around = gradients[rows[:, :, None], columns[:, None]].reshape(len(starts), 25 * gradients.shape[2], 2)
    tensor = around.swapaxes(1, 2) @ around
    return (np.arctan2(2 * tensor[:, 0, 1], tensor[:, 1, 1] - tensor[:, 0, 0]) + np.float32(np.pi)) / 2


@kernel
def _search(
    gradients: Floats, depth: NDArray[np.int32], starts: Floats, angles: Floats, found: Floats
) -> None:
    """Store in `found` the direction, length and score of each start's best two-ended and open ray."""
    means = np.zeros((2, gradients.shape[2]), np.float32)
    for start in range(len(starts)):
        row, column = starts[start, 0], starts[start, 1]
        for attempt in range(2 * len(_ANGLE_OFFSETS)):
            angle = angles[start] + _ANGLE_OFFSETS[attempt // 2] + np.float32(np.pi * (attempt % 2))
            down, across, length = np.sin(angle), np.cos(angle), np.float32(2)
            while True:
                i, j = int(np.rint(row + length * down)), int(np.rint(column + length * across))
                if not (0 <= i < depth.shape[0] and 0 <= j < depth.shape[1]) or depth[i, j] == 0:
                    break
                length += np.float32(depth[i, j])
            if length < _MIN_LENGTH:
                continue
            energy = np.float32(0)
            for end in range(2):
                sign, far = np.float32(2 * end - 1), np.float32(end) * length
                y, x = row + far * down, column + far * across
                energy += _follow(gradients, depth, y, x, sign * down, sign * across, means[end])
                score = np.float32(0)
                for channel in range(means.shape[1]):
                    score -= sign * means[0, channel] * means[end, channel] * np.float32(end + 1) / energy
                best = found[1 - end, start]
                if score > best[3]:
                    best[0], best[1], best[2], best[3] = down, across, length, score
                if score < _MIN_SCORE:
                    break


@subroutine
def _follow(
    gradients: Floats,
    depth: NDArray[np.int32],
    row: float,
    column: float,
    down: float,
    across: float,
    means: Floats,
) -> np.float32:
    """Store the mean gradient across a ray.

    Return the mean squared gradient, plus a penalty along the ray.
    """
    energy, count = np.float32(0), np.float32(0)
    for channel in range(len(means)):
        aside, along, count = np.float32(0), np.float32(0), np.float32(0)
        for step in range(0, _RUN, 2):
            y, x = np.float32(row + np.float32(step) * down), np.float32(column + np.float32(step) * across)
            if not (0 <= y < depth.shape[0] - 1 and 0 <= x < depth.shape[1] - 1):
                break
            i, j = np.uintp(y), np.uintp(x)
            below, right = i + np.uintp(1), j + np.uintp(1)
            if depth[i, j] + depth[below, j] + depth[i, right] + depth[below, right]:
                continue
            y, x = y - np.float32(i), x - np.float32(j)
            rise, run = np.float32(0), np.float32(0)
            for at, weight in (
                ((i, j), np.float32(1) - x - y + x * y),
                ((i, right), x - x * y),
                ((below, j), y - x * y),
                ((below, right), x * y),
            ):
                rise += weight * gradients[at[0], at[1], channel, 0]
                run += weight * gradients[at[0], at[1], channel, 1]
            aside += rise * across - run * down
            along += rise * down + run * across
            energy += rise * rise + run * run
            count += np.float32(1)
        if count < _MIN_SAMPLES:
            return np.float32(1e30)
        means[channel] = aside / count
        energy += _TANGENT_PENALTY * along * along / count
    return energy / count + _MIN_GRADIENT


@kernel
def _sample(
    planes: Planes, hole: Hole, starts: Floats, directions: Floats, along: Floats, taken: Floats
) -> None:
    channels, height, width = planes.shape
    for ray in range(len(starts)):
        down, across = directions[ray, 0], directions[ray, 1]
        for step in range(along.shape[1]):
            for side in range(taken.shape[2]):
                aside = side / FINE - HALF_WIDTH
                y = starts[ray, 0] + along[ray, step] * down + aside * across
                x = starts[ray, 1] + along[ray, step] * across - aside * down
                for corner in range(4 * (0 <= y < height - 1 and 0 <= x < width - 1)):
                    i, j = int(y) + corner // 2, int(x) + corner % 2
                    weight = (1 - abs(y - i)) * (1 - abs(x - j)) * (not hole[i, j])
                    taken[ray, step, side, channels] += weight
                    for channel in range(channels):
                        taken[ray, step, side, channel] += weight * planes[channel, i, j]
