"""The `hard` finish of `auto`: piecewise-smooth filling for depth maps, heights and labels.

Each missing pixel casts rays to the boundary. The hits are grouped into surfaces, and the pixel is
interpolated from one surface alone, so that steps stay sharp.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import grown
from inpaint.core.options import Options
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.methods.contract import Filled, Method, Report
from inpaint.runtime.compiling import kernel, subroutine
from inpaint.runtime.threads import parallel_map

_RAYS = 48
_BAND = 1 << 15  # pixels that one thread takes in turn
_WINDOW = 3  # pixels each way, over which a surface's slope and noise are taken
_STEEPER = np.float32(2)  # a surface may be this many times steeper in the hole than at the boundary
_NOISE = np.float32(4)  # times the median step's deviation, by which two pixels of one surface may differ
_BRIDGE = np.float32(4)
"""The extra weight of a ray whose opposite ends on the same surface, so that roads and straight edges
continue.
"""


def solve(
    picture: Pixels, hole: Hole, options: Options, report: Report, guide: Pixels | None = None
) -> Filled:
    """Fill each pixel from one of the surfaces around the hole."""
    return Filled(snap_to_surfaces(picture, hole, guide))


def snap_to_surfaces(picture: Pixels, hole: Hole, wanted: Pixels | None, flat: bool = False) -> Pixels:
    """Fill each pixel from the surface nearest in value to `wanted`, or else the one that most surrounds it.

    In a `flat` picture, every value is a surface of its own.
    """
    tolerances = np.zeros((*hole.shape, 2), np.float32)
    if not flat:
        boundary = np.argwhere(grown(hole, 1) & ~hole)
        for first in range(0, len(boundary), _BAND):
            tolerances[*boundary[first : first + _BAND].T] = _slope_and_noise(
                picture, hole, boundary[first : first + _BAND]
            )
    angles = np.arange(_RAYS) * (2 * np.pi / _RAYS)
    rays = np.column_stack([np.sin(angles), np.cos(angles)])
    rays = (rays / np.abs(rays).max(axis=1, keepdims=True)).astype(np.float32)
    depth, nearest = ndimage.distance_transform_cdt(hole, return_indices=True)
    points, picture = np.ascontiguousarray(np.argwhere(hole)), np.ascontiguousarray(picture)
    filled = picture[*nearest]  # For a pixel none of whose rays meets anything.
    targets = np.ascontiguousarray(picture[:0] if wanted is None else wanted, np.float32)
    parallel_map(
        lambda first: _fill_points(
            picture, depth, tolerances, targets, rays, points[first : first + _BAND], filled
        ),
        range(0, len(points), _BAND),
    )
    return filled


def _slope_and_noise(picture: Pixels, hole: Hole, points: NDArray[np.intp]) -> Floats:
    """Estimate slope and noise at boundary points by medians, which ignore steps between surfaces."""
    span = np.arange(-_WINDOW, _WINDOW + 1)
    rows, columns = ((points[:, axis, None] + span).clip(0, hole.shape[axis] - 1) for axis in (0, 1))
    index = rows[:, :, None], columns[:, None]
    windows = np.where(hole[index][..., None], np.nan, picture[index])
    found = np.zeros((len(points), 2), np.float32)
    for axis in (1, 2):
        steps = np.diff(windows, axis=axis).reshape(len(points), -1, picture.shape[2])
        slope = _median(steps)
        found += np.square(np.hstack([slope, _median(np.abs(steps - slope))])).sum(axis=2)
    return np.sqrt(found)


def _median(values: Floats) -> Floats:
    """Return the median along axis 1, ignoring NaN. Of two middle values, it takes the one nearest zero."""
    ordered, last = np.sort(values, axis=1), (~np.isnan(values)).sum(axis=1, keepdims=True).clip(1) - 1
    lower, upper = (np.take_along_axis(ordered, (last + up) // 2, axis=1) for up in (0, 1))
    return np.nan_to_num(np.clip(0, lower, upper))


@kernel
def _fill_points(
    picture: Pixels,
    depth: NDArray[np.int32],
    tolerances: Floats,
    wanted: Pixels,
    rays: Floats,
    points: NDArray[np.intp],
    filled: Pixels,
) -> None:
    ends, inverse_distances = np.zeros((_RAYS, 2), np.intp), np.zeros(_RAYS, np.float32)
    weights = np.zeros(_RAYS, np.float32)
    for point in range(len(points)):
        row, column = points[point, 0], points[point, 1]
        _cast_rays(depth, row, column, rays, ends, inverse_distances)
        for ray in range(_RAYS):
            opposite = (ray + _RAYS // 2) % _RAYS
            weights[ray] = inverse_distances[ray] ** 2
            if inverse_distances[opposite] > 0 and _same_surface(picture, tolerances, ends, ray, opposite):
                weights[ray] *= _BRIDGE
        best, most = -1, np.float32(-1e30)
        for ray in range(_RAYS):
            if inverse_distances[ray] == 0:
                continue
            support = np.float32(0)
            if len(wanted):
                for channel in range(picture.shape[2]):
                    support -= (
                        picture[ends[ray, 0], ends[ray, 1], channel] - wanted[row, column, channel]
                    ) ** 2
            else:
                for other in range(_RAYS):
                    support += weights[other] * _same_surface(picture, tolerances, ends, ray, other)
            if support > most:
                best, most = ray, support
        if best < 0:
            continue
        for ray in range(_RAYS):
            inverse_distances[ray] *= _same_surface(picture, tolerances, ends, best, ray)
        for channel in range(picture.shape[2]):
            own, gap, mass = picture[ends[best, 0], ends[best, 1], channel], np.float32(0), np.float32(0)
            for ray in range(_RAYS):
                gap += inverse_distances[ray] * (picture[ends[ray, 0], ends[ray, 1], channel] - own)
                mass += inverse_distances[ray]
            filled[row, column, channel] = own + gap / mass


@subroutine
def _cast_rays(
    depth: NDArray[np.int32],
    row: int,
    column: int,
    rays: Floats,
    ends: NDArray[np.intp],
    inverse_distances: Floats,
) -> None:
    """The first known pixel along each ray, and one over its distance; zero if the ray leaves the picture."""
    for ray in range(len(rays)):
        down, across, steps = row, column, 0
        inverse_distances[ray] = 0
        while 0 <= down < depth.shape[0] and 0 <= across < depth.shape[1]:
            if depth[down, across] == 0:
                ends[ray, 0], ends[ray, 1] = down, across
                inverse_distances[ray] = 1 / np.sqrt(np.float32((down - row) ** 2 + (across - column) ** 2))
                break
            steps += depth[down, across]
            down = row + int(np.rint(steps * rays[ray, 0]))
            across = column + int(np.rint(steps * rays[ray, 1]))


@subroutine
def _same_surface(
    picture: Pixels, tolerances: Floats, ends: NDArray[np.intp], first: int, second: int
) -> bool:
    """Whether slope and noise explain the difference between the ends of two rays."""
    row, column, down, across = ends[first, 0], ends[first, 1], ends[second, 0], ends[second, 1]
    gap = np.float32(0)
    for channel in range(picture.shape[2]):
        gap += (picture[row, column, channel] - picture[down, across, channel]) ** 2
    apart = np.sqrt(np.float32((row - down) ** 2 + (column - across) ** 2))
    slope = (tolerances[row, column, 0] + tolerances[down, across, 0]) / np.float32(2)
    noise = (tolerances[row, column, 1] + tolerances[down, across, 1]) / np.float32(2)
    return gap <= (_STEEPER * slope * apart + _NOISE * noise) ** 2


HARD = Method(
    name="hard",
    summary="Each pixel lies on one of the surfaces around it.",
    citation="This project",
    options=Options,
    solve=solve,
    context=16,
    context_per_depth=1,
    takes=frozenset({"guide"}),
    blends=False,
)
