"""Measure the parallax that a homography leaves, as optical flow, and extend it across a hole."""

import cv2
import numpy as np

from inpaint.alignment.features import to_grey
from inpaint.alignment.filters import blur, gradient_magnitude, smooth_field
from inpaint.alignment.warping import sampling_grid, warp
from inpaint.core.types import Floats, Hole, Pixels

_MIN_SIDE = 32  # pixels; a smaller picture is padded for OpenCV
_EDGE = 7.0  # levels a pixel; flow on fainter detail, such as that of drifting clouds, counts little
_NOISE = 0.4  # levels, times the gradient's pixels: the error that a right flow leaves


def dense_flow(target: Pixels, source: Pixels) -> Floats:
    """Return, as H×W×2, the (x, y) step from each pixel of the target to its match in the source.

    The method is Kroeger et al.'s, "Fast Optical Flow using Dense Inverse Search".
    """
    height, width = target.shape[:2]
    padding = [(0, max(_MIN_SIDE - size, 0)) for size in (height, width)]
    first, second = (np.pad(to_grey(picture), padding, "edge") for picture in (target, source))
    solver = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    solver.setFinestScale(0)
    solver.setPatchStride(4)
    solver.setGradientDescentIterations(12)
    solver.setVariationalRefinementIterations(2)
    return np.asarray(solver.calc(first, second, None))[:height, :width]


def flow_confidence(target: Pixels, source: Pixels, flow: Floats) -> Floats:
    """Rate the flow from 0 to 1. It is sure where the target has detail and the moved source repeats it."""
    moved, covered = warp(source, sampling_grid(np.eye(3), flow.shape, flow))
    own, other = (to_grey(picture).astype(np.float32) for picture in (target, moved))
    detail = blur(gradient_magnitude(own) ** 2, 2)
    error = blur(gradient_magnitude(own - other) ** 2, 2)
    return covered * (detail / (detail + _EDGE**2)) ** 2 / (1 + (error / (_NOISE**2 * detail + 1)) ** 2) ** 2


def smooth_flow(target: Pixels, source: Pixels, known: Hole, support: float) -> tuple[Floats, Floats]:
    """Measure flow on the `known` pixels, and interpolate it where it is unknown or unsure.

    Return the flow and its confidence. `support` is the number of sure pixels that each value averages.
    """
    flow = dense_flow(np.where(known[..., None], target, source), source)
    inner = blur(known.astype(np.float32), 2) ** 8  # Next to the hole, the pasted source holds the flow back.
    confidence = flow_confidence(target, source, flow) * inner * known
    return smooth_field(flow, confidence, support), confidence
