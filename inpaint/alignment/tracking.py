"""Measure the motion from one frame of a clip to the next, and detect cuts."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from inpaint.alignment.features import Matches, to_grey
from inpaint.alignment.filters import blur, distance_to, downsample, smooth_field, upsample
from inpaint.alignment.flow import dense_flow, flow_confidence
from inpaint.alignment.homography import Homography, corners, fit_homography, is_plausible, transform_points
from inpaint.alignment.photometric import colour_distance
from inpaint.alignment.warping import sampling_grid, warp
from inpaint.core.morphology import grown
from inpaint.core.types import Floats, Hole, Pixels

BLACK = 16.0
"""Levels that are added before a gain is applied, so that the noise of a dark scene is no change of light."""

_MAX_CORNERS = 250
_PATCH = 15  # pixels a side, of the tracker's window
_ROUND_TRIP = 0.5  # pixels by which a corner may miss its start, tracked there and back
_INLIER = 0.7  # pixels
_RICHER = 1.15  # times the inliers, which a model with more parameters must have
_STILL = 0.06  # pixels; a motion this close to a whole shift is taken as one, so that nothing drifts
_NOISE = 5.0  # levels of difference that mean nothing
_FLOW_SUPPORTS = (100.0, 4.0)  # sure pixels that each value of the flow averages
_AT_REST = 0.5  # the confidence that an unchanged pixel has no flow
_STIRRED = 0.05  # share of the sure pixels nearby that must show flow
_PRIOR = 0.08  # the weight of the broader average, where a corner's own flow has 0.5
_ROUNDS, _SETTLED = 2, 0.7  # measurements of the flow, until it changes by less than so many pixels
_FLOW_GAIN = 0.8  # of the homography's error, under which the flow's must be
_ERROR_SUPPORT = 60.0  # pixels that each verdict averages
_MISMATCH = 0.6  # of the local variance: a squared error at which a pixel does not match
_CHANGE = 18.0  # levels
_CUT = 0.6  # of the detail of two frames, which their best alignment leaves unexplained
_ROW = 1024  # points in each row of the grid that a list is sampled as


@dataclass(frozen=True)
class Motion:
    """The mapping between two frames: a homography, and the flow that it leaves unexplained."""

    homography: Homography
    flow: Floats | None
    """H×W×2 on the first frame, added before the homography. None where the homography suffices."""
    errors: Floats
    """H×W×3 on the first frame, extended over its hole: the squared error, the share of mismatches, and the
    length of the flow."""
    gain: Floats
    """For each channel, the second frame's brightness over the first's."""
    changed: tuple[Hole, Hole]
    """On each frame, the pixels whose change the motion does not explain, as where a ball flies past."""

    def forward(self, points: Floats) -> Floats:
        """Map N×2 points from the first frame to the second."""
        return project(self.homography, points if self.flow is None else points + sample(self.flow, points))

    def backward(self, points: Floats) -> Floats:
        """Map N×2 points from the second frame to the first."""
        found = rigid = project(inverse(self.homography), points)
        if self.flow is not None:
            for _ in range(3):
                found = rigid - sample(self.flow, found)
        return found


def inverse(homography: Homography) -> Homography:
    """Return the mapping in the other direction."""
    return np.linalg.inv(homography).astype(np.float64)


def project(homography: Homography, points: Floats) -> Floats:
    """Apply a homography to many points, in single precision."""
    return cv2.perspectiveTransform(points[None], homography)[0] if len(points) else points


def relit(levels: NDArray[Any], gain: NDArray[Any]) -> Floats:
    """Apply a gain to each channel."""
    return ((levels + np.float32(BLACK)) * gain - BLACK).astype(np.float32, copy=False)


def sample(values: NDArray[Any], points: Floats, cubic: bool = False) -> NDArray[Any]:
    """Interpolate an H×W×C array at N×2 points, and return N×C values. The border is repeated."""
    width = min(len(points), _ROW)
    grid = np.zeros((-(-len(points) // width), width, 2), np.float32)
    grid.reshape(-1, 2)[: len(points)] = points
    kernel = cv2.INTER_CUBIC if cubic else cv2.INTER_LINEAR
    groups = [
        cv2.remap(values[..., first : first + 4], grid, None, kernel, borderMode=cv2.BORDER_REPLICATE)
        for first in range(0, values.shape[2], 4)
    ]
    found = groups[0] if len(groups) == 1 else np.dstack(groups)
    return found.reshape(-1, values.shape[2])[: len(points)]


def estimate_motion(first: Pixels, second: Pixels, known: Hole, known_next: Hole) -> Motion:
    """Measure the motion on the known pixels, and extend it across the others, which should be smooth.

    Corners give the camera's motion. Dense flow adds parallax and whatever moves by itself, but only where
    it explains the frames better. See Gao et al., "Flow-edge Guided Video Completion".
    """
    homography = track_homography(first, second, known, known_next)
    moved, covered = warp(second, sampling_grid(homography, known.shape), known_next)
    shared = known & covered
    gain = _gain(first, moved, shared)
    own, other = grey_plane(first), grey_plane(relit(moved, 1 / gain))
    flow = None
    for _ in range(_ROUNDS):
        if (step := _residual_flow(own, other, shared, np.array_equal(homography, np.eye(3)))) is None:
            break
        flow = step if flow is None else step + warp(flow, sampling_grid(np.eye(3), known.shape, step))[0]
        moved, covered = warp(second, sampling_grid(homography, known.shape, flow), known_next)
        shared, other = known & covered, grey_plane(relit(moved, 1 / gain))
        # Flow is underestimated beside a hole, so a large step is measured again from where it leads.
        if not (np.abs(step[~(known & known_next)]) > _SETTLED).any():
            break
    moved = relit(moved, 1 / gain)
    distance = np.maximum(colour_distance(first, moved), colour_distance(moved, first))
    changed = grown(blur(distance * shared, 1) > _CHANGE, 3)
    arrived, _ = warp(changed.astype(np.float32), sampling_grid(inverse(homography), known.shape))
    speed = np.zeros(known.shape, np.float32) if flow is None else np.hypot(flow[..., 0], flow[..., 1])
    return Motion(
        homography, flow, np.dstack([mismatch(own, other, shared), speed]), gain, (changed, arrived > 0)
    )


def track_homography(first: Pixels, second: Pixels, known: Hole, known_next: Hole) -> Homography:
    """Fit the dominant motion to tracked corners. With too few corners, it is the identity."""
    own, other = to_grey(first), to_grey(second)
    clear = distance_to(~known) > _PATCH / 2
    starts = cv2.goodFeaturesToTrack(own, _MAX_CORNERS, 0.005, 6, mask=clear.view(np.uint8))
    if starts is None:
        return np.eye(3)
    # The tracker assumes that the light stays the same.
    if known_next.any() and (change := own[known].mean() / max(other[known_next].mean(), 1)) != 1:
        other = cv2.convertScaleAbs(other, alpha=change) if abs(change - 1) > 0.05 else other
    ends, found, _ = cv2.calcOpticalFlowPyrLK(own, other, starts, None, winSize=(_PATCH, _PATCH))
    back, refound, _ = cv2.calcOpticalFlowPyrLK(other, own, ends, None, winSize=(_PATCH, _PATCH))
    starts, ends, back = (points.reshape(-1, 2) for points in (starts, ends, back))
    good = (found & refound).ravel().astype(bool) & (np.hypot(*(back - starts).T) < _ROUND_TRIP)
    good &= sample(distance_to(~known_next)[..., None].clip(max=_PATCH), ends)[:, 0] > _PATCH / 2
    matches = Matches(starts[good].astype(float), ends[good].astype(float))
    if not len(matches):
        return np.eye(3)
    steps = matches.source - matches.target
    shift = np.rint(np.median(steps, axis=0))
    whole_shift = np.array([[1, 0, shift[0]], [0, 1, shift[1]], [0, 0, 1]])
    best = whole_shift if len(matches) >= 4 else np.eye(3)
    if (fitted := _simplest_fit(matches, known.shape)) is not None:
        misses = np.hypot(*(transform_points(fitted, matches.target) - matches.source).T)
        if np.median(np.hypot(*(steps - shift).T)) >= max(_STILL, 1.1 * np.median(misses)):
            best = fitted
    return np.eye(3) if shift.any() and _is_still(own, other, known & known_next, best) else best


def mismatch(actual: Floats, predicted: Floats, known: Hole, support: float = _ERROR_SUPPORT) -> Floats:
    """Compare two H×W×1 pictures on the known pixels, and extend the verdict smoothly over the others.

    Return H×W×2: the squared error, and the share of the pixels whose error rivals their contrast.
    """
    if not known.any():
        return np.ones((*known.shape, 2), np.float32)
    weights = known.astype(np.float32)[..., None]
    error = blur(weights * (actual - predicted) ** 2, 1.5) / np.maximum(blur(weights, 1.5), 1e-6)
    contrast = blur((actual - blur(actual, 4)) ** 2, 3)
    wrong = (error > _MISMATCH * contrast + _NOISE**2).astype(np.float32)
    # A flat area matches under any motion, so it says little.
    telling = weights * (0.2 + (contrast + error) / (contrast + error + 2 * _NOISE**2))
    return smooth_field(np.dstack([error, wrong]), telling[..., 0].astype(np.float32), support)


def is_cut(first: Pixels, second: Pixels, known: Hole) -> bool:
    """Tell whether two thumbnails show different shots: no flow makes their details or colours agree."""
    return bool(known.any()) and _unexplained(first, second, known) > _CUT


def _is_still(own: NDArray[np.uint8], other: NDArray[np.uint8], known: Hole, homography: Homography) -> bool:
    """Whether rest explains far more of the area. A passer-by can have more corners than a plain scene."""
    first, second = own.astype(np.float32), other.astype(np.float32)
    moved, covered = warp(second, sampling_grid(homography, known.shape), known)
    still, moving = (blur((first - each) ** 2, 2)[known & covered] + 1 for each in (second, moved))
    return bool(np.count_nonzero(1.5 * still < moving) > 4 * np.count_nonzero(1.5 * moving < still))


def _simplest_fit(matches: Matches, shape: tuple[int, ...]) -> Homography | None:
    """Spare parameters would bend the fit between the background and whatever moves in front of it."""
    best, most, extremes = None, 0.0, corners(np.s_[0 : shape[0], 0 : shape[1]])
    for model in ("similarity", "affine", "projective"):
        fitted = fit_homography(matches, _INLIER, model=model)
        if fitted is not None and is_plausible(fitted, extremes):
            misses = np.hypot(*(transform_points(fitted, matches.target) - matches.source).T)
            support = float(np.sum(1 / (1 + (2 * misses / _INLIER) ** 2)))
            if support > _RICHER * most + 2:
                best, most = fitted, support
    return best


def _unexplained(first: Pixels, second: Pixels, known: Hole) -> float:
    gain = (second[known].mean() + BLACK) / (first[known].mean() + BLACK)
    second = (second + BLACK) / np.clip(gain, 0.7, 1.4) - BLACK
    flow = blur(dense_flow(first, second), 3)
    moved, covered = warp(second, sampling_grid(np.eye(3), known.shape, flow))
    if not (seen := known & covered).any():
        return 1.0
    own, other = (grey_plane(picture - blur(picture, 3)) for picture in (first, moved))
    error, energy = (blur(each, 2)[seen] for each in ((own - other) ** 2, own**2 + other**2))
    # Each place with detail has one vote, so that one bright thing that moves is no cut.
    detail = np.sum(np.minimum(error / (energy + _NOISE), 1)) / (
        np.sum(energy / (energy + _NOISE)) + 0.05 * len(error)
    )
    colour = np.median(np.abs(first - moved)[seen].max(axis=1)) / (10 * _NOISE)
    return float(max(detail, colour))


def grey_plane(picture: Pixels) -> Floats:
    """Return the mean of the channels, as H×W×1."""
    return (picture @ np.full(picture.shape[2], 1 / picture.shape[2], np.float32))[..., None]


def _gain(first: Pixels, moved: Pixels, shared: Hole) -> Floats:
    """The ratio of the mean colours, without the pixels that changed much more than most."""
    own, other = first[::2, ::2][shared[::2, ::2]] + BLACK, moved[::2, ::2][shared[::2, ::2]] + BLACK
    if not len(own):
        return np.ones(first.shape[2], np.float32)
    change = (other - own).sum(axis=1)
    spread = np.abs(change - np.median(change))
    usual = spread <= 4 * np.median(spread) + 1e-3
    sums = [values[usual].sum(axis=0, dtype=np.float64).clip(1) for values in (own, other)]
    return (sums[1] / sums[0]).astype(np.float32)


def _residual_flow(own: Floats, other: Floats, shared: Hole, is_still: bool) -> Floats | None:
    """The flow between two frames that a homography has aligned, or None if it would add nothing."""
    own = np.where(shared[..., None], own, other)
    before = blur((own - other) ** 2, 3)[..., 0]
    if not (before > 2).any():
        return None
    flow = dense_flow(own, other)
    after = blur((own - warp(other, sampling_grid(np.eye(3), shared.shape, flow))[0]) ** 2, 3)[..., 0]
    better = after + 1 < _FLOW_GAIN * before
    if not better.any():
        return None
    inner = blur(shared.astype(np.float32), 2) ** 8  # Next to the hole, the pasted frame holds the flow back.
    sure = flow_confidence(own, other, flow) * inner * shared
    if is_still:  # What does not change before a still camera is at rest, however faint its detail.
        sure = np.maximum(sure, _AT_REST * inner * (before < _NOISE**2) * ~better)
    # The broad average must not stir a place whose own surroundings show no flow.
    stirred = smooth_field(better[..., None].astype(np.float32), sure, _FLOW_SUPPORTS[0])
    return _completed(flow * better[..., None], sure, own[..., 0]) * (stirred / _STIRRED - 1).clip(0, 1)


def _completed(flow: Floats, sure: Floats, grey: Floats) -> Floats:
    """Interpolate flow from where it is sure, from a broad average to a local one.

    A straight edge shows only the motion across it. So each pixel is weighted by its structure tensor, and
    the motion along an edge comes from the broader average.
    """
    across, down = (cv2.Sobel(grey, cv2.CV_32F, *order) for order in ((1, 0), (0, 1)))
    tensor = blur(np.dstack([across * across, across * down, down * down]), 2)
    xx, xy, yy = np.moveaxis(tensor / (tensor[..., :1] + tensor[..., 2:] + 1), 2, 0)
    u, v = np.moveaxis(flow, 2, 0)
    terms = downsample(np.dstack([xx, xy, yy, xx * u + xy * v, xy * u + yy * v]) * sure[..., None], 2)
    weights = downsample(sure, 2)
    terms /= np.maximum(weights, 1e-9)[..., None]
    u = v = np.zeros_like(weights)
    for support in _FLOW_SUPPORTS:
        xx, xy, yy, along_x, along_y = np.moveaxis(smooth_field(terms, 4 * weights, support), 2, 0)
        xx, yy, along_x, along_y = xx + _PRIOR, yy + _PRIOR, along_x + _PRIOR * u, along_y + _PRIOR * v
        determinant = xx * yy - xy * xy
        u, v = (yy * along_x - xy * along_y) / determinant, (xx * along_y - xy * along_x) / determinant
    return np.ascontiguousarray(upsample(np.dstack([u, v]), 2, grey.shape))
