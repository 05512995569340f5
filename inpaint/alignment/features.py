"""Detect SIFT features in a picture, and match them with those of another."""

from dataclasses import dataclass
from typing import Any, Self

import cv2
import numpy as np
from numpy.typing import NDArray

from inpaint.core.types import Floats, Hole, Pixels

Points = NDArray[np.float64]
"""N×2: x and y."""

_MAX_FEATURES = 2500
_CONTRAST = 0.015  # OpenCV's default of 0.04 finds too little on sand, walls and water.
_RATIO = 0.8  # of the distances to the nearest and the second nearest descriptor


@dataclass(frozen=True)
class Features:
    """Keypoints and their descriptors."""

    points: Points
    descriptors: Floats


@dataclass(frozen=True)
class Matches:
    """Pairs of points that probably show the same thing in two pictures."""

    target: Points
    source: Points

    def __len__(self) -> int:
        return len(self.target)

    def __getitem__(self, chosen: NDArray[Any]) -> Self:
        return type(self)(self.target[chosen], self.source[chosen])

    def outside(self, mask: Hole) -> Self:
        """Return the matches whose point in the target is not under the mask."""
        columns, rows = np.rint(self.target).astype(np.intp).clip(0, np.subtract(mask.shape[::-1], 1)).T
        return self[~mask[rows, columns]]


def to_grey(picture: Pixels) -> NDArray[np.uint8]:
    """Return the mean of the channels in 8 bits, which OpenCV's detectors and flow need."""
    grey = picture @ np.full(picture.shape[2], 1 / picture.shape[2], np.float32)
    return (grey + 0.5).clip(0, 255).astype(np.uint8)


def detect_features(picture: Pixels, known: Hole) -> Features:
    """Find keypoints among the `known` pixels. The others should be smooth, as `fill_gaps` leaves them."""
    detector = cv2.SIFT.create(_MAX_FEATURES, contrastThreshold=_CONTRAST, enable_precise_upscale=True)
    keypoints, descriptors = detector.detectAndCompute(_normalised(picture, known), known.view(np.uint8))
    if not keypoints:
        return Features(np.empty((0, 2)), np.empty((0, 128), np.float32))
    # RootSIFT: Arandjelović and Zisserman, "Three things everyone should know to improve object retrieval".
    roots = np.sqrt(descriptors / descriptors.sum(axis=1, keepdims=True).clip(1))
    return Features(np.array([keypoint.pt for keypoint in keypoints]), roots)


def match_features(target: Features, source: Features) -> Matches:
    """Pair the features that pass Lowe's ratio test, using each position once."""
    pairs = []
    if len(target.points) and len(source.points) > 1:
        nearest = cv2.BFMatcher(cv2.NORM_L2).knnMatch(target.descriptors, source.descriptors, k=2)
        passed = [best for best, second in nearest if best.distance < _RATIO * second.distance]
        pairs = [(match.queryIdx, match.trainIdx) for match in sorted(passed, key=lambda m: m.distance)]
    own, other = np.array(pairs, np.intp).reshape(-1, 2).T
    matches = Matches(target.points[own], source.points[other])
    matches = matches[np.sort(np.unique(matches.source, axis=0, return_index=True)[1])]
    return matches[np.sort(np.unique(matches.target, axis=0, return_index=True)[1])]


def _normalised(picture: Pixels, known: Hole) -> NDArray[np.uint8]:
    """Return grey levels with a full range and a median of mid-grey, whatever the exposure."""
    grey = picture @ np.full(picture.shape[2], 1 / picture.shape[2], np.float32)
    sample = grey[known][::7]
    low, median, high = np.percentile(sample, [0.2, 50, 99.8]) if sample.size else (0, 0, 0)
    if high <= low:
        return to_grey(picture)
    gamma = np.log(0.5) / np.log(np.clip((median - low) / (high - low), 0.1, 0.6))
    shares = ((grey - np.float32(low)) / np.float32(high - low)).clip(0, 1)
    return (255 * shares ** np.float32(gamma) + 0.5).astype(np.uint8)
