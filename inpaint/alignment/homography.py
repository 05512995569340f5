"""Fit homographies to matched points, and apply them to points."""

from typing import Literal

import cv2
import numpy as np
from numpy.typing import NDArray

from inpaint.alignment.features import Matches, Points
from inpaint.core.types import Box

Homography = NDArray[np.float64]
"""3×3, from (x, y, 1) in the target to the source."""

Model = Literal["similarity", "affine", "projective"]

_MAX_ZOOM = 8.0
_MAX_STRETCH = 2.5  # of one direction against another


def transform_points(homography: Homography, points: Points) -> Points:
    """Map points from the target to the source."""
    mapped = points @ homography[:, :2].T + homography[:, 2]
    return mapped[:, :2] / np.maximum(mapped[:, 2:], 1e-9)


def window_transform(box: Box, factor: int = 1) -> Homography:
    """Return the mapping from a picture to its window `box`, downsampled by `factor`."""
    top, left = (axis.start + (factor - 1) / 2 for axis in box)
    return np.array([[1, 0, -left], [0, 1, -top], [0, 0, factor]]) / factor


def corners(box: Box) -> Points:
    """Return the centres of a box's four corner pixels."""
    rows, columns = box
    return np.array(
        [(x, y) for y in (rows.start, rows.stop - 1) for x in (columns.start, columns.stop - 1)], float
    )


def local_scale(homography: Homography, point: Points) -> float:
    """Return the length in the source of one pixel of the target, at a point (x, y)."""
    return float(np.sqrt(abs(np.linalg.det(_jacobian(homography, point)))))


def is_plausible(homography: Homography, points: Points) -> bool:
    """Tell whether a camera could cause this mapping at these points: no mirror, collapse or strong shear."""
    for point in points:
        jacobian = _jacobian(homography, point)
        if not np.isfinite(jacobian).all() or np.linalg.det(jacobian) <= 0:
            return False
        longest, shortest = np.linalg.svd(jacobian, compute_uv=False)
        if longest > min(_MAX_ZOOM, _MAX_STRETCH * shortest) or shortest < 1 / _MAX_ZOOM:
            return False
    return True


def fit_homography(
    matches: Matches, tolerance: float, min_inliers: int = 8, model: Model = "projective"
) -> Homography | None:
    """Fit a homography by RANSAC, or return None if too few matches support a plausible one.

    `tolerance` is an inlier's greatest error, in pixels of the source. A `model` with fewer parameters
    extrapolates better from points that lie close together or along a line.
    """
    if len(matches) < max(min_inliers, 4):
        return None
    if model == "projective":
        fitted, flags = cv2.findHomography(matches.target, matches.source, cv2.USAC_DEFAULT, tolerance)
    else:
        estimate = cv2.estimateAffine2D if model == "affine" else cv2.estimateAffinePartial2D
        fitted, flags = estimate(matches.target, matches.source, ransacReprojThreshold=tolerance)
    if fitted is None or np.count_nonzero(flags) < min_inliers:
        return None
    homography = np.asarray(fitted if len(fitted) == 3 else np.vstack([fitted, [0, 0, 1]]), np.float64)
    inliers = matches.target[flags.ravel() > 0]
    homography /= homography[2] @ [
        *inliers.mean(axis=0),
        1,
    ]  # What the camera sees then has a positive depth.
    extremes = inliers[[*inliers.argmin(axis=0), *inliers.argmax(axis=0)]]
    return homography if is_plausible(homography, extremes) else None


def _jacobian(homography: Homography, point: Points) -> NDArray[np.float64]:
    *mapped, depth = homography @ [*point, 1]
    if depth <= 0:
        return np.zeros((2, 2))
    return (homography[:2, :2] - np.outer(mapped, homography[2, :2]) / depth) / depth
