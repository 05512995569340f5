"""Align a shot with the picture: once as a whole, and then closely around each hole."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import get_args

import numpy as np

from inpaint.alignment.features import Features, Matches, match_features
from inpaint.alignment.filters import blur, channel_max, distance_to
from inpaint.alignment.flow import smooth_flow
from inpaint.alignment.homography import (
    Homography,
    Model,
    corners,
    fit_homography,
    is_plausible,
    transform_points,
)
from inpaint.alignment.photometric import ColourTransform, colour_distance, fit_colours, light_offset
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.pipeline.shots.raster import Raster, Window

_MIN_INLIERS = 12  # Unrelated pictures reach about 8 by chance.
_TOLERANCE = 2.5  # pixels of the overview
_MAX_PARALLAX = 0.12  # of the shot's longer side; a match that is further from the homography is wrong
_MIN_OVERLAP = 400  # pixels of the overview
_LOCAL_TOLERANCE = 1.2  # pixels of the overview
_LOCAL_FITS: tuple[tuple[Model, int], ...] = (
    ("similarity", 30),
    ("similarity", 120),
    ("affine", 20),
    ("affine", 60),
    ("projective", 50),
    ("projective", 150),
)
"""Each model, and the number of matches nearest to a hole that it is fitted to."""
_SEARCH = 0.15  # of a window's longer side, by which refinement may move it
_MAX_ERROR = 50.0  # levels; a pixel that differs more is an outlier, however much
_FLOW_SUPPORT = 12.0  # pixels
_FLOW_TOLERANCES = (0.8, 0.3)  # pixels, for the homographies of each round of flow
_FLOW_PENALTY = 1.06
_LIGHT_SUPPORT = 400.0  # pixels
_GAIN = 0.97  # A more flexible mapping must lower the error to this share.


@dataclass(frozen=True, eq=False)
class Registration:
    """A shot that shows the picture's scene, and its alignment as a whole."""

    shot: Raster
    matches: Matches
    homography: Homography
    colours: ColourTransform


@dataclass(frozen=True, eq=False)
class Aligned:
    """A shot in the frame and the light of a window of the picture."""

    registration: Registration
    homography: Homography
    flow: Floats | None
    pixels: Pixels
    covered: Hole
    """Where the shot shows the window."""
    error: float
    """The RMS difference from the picture around the hole, in levels."""


def scene_matches(picture: Features, features: Features, shot: Raster) -> Matches:
    """Match a picture's features with a shot's. There are no matches if they show different scenes."""
    matches = match_features(picture, features)
    homography = _overall_homography(matches, shot)
    if homography is None:
        return matches[np.zeros(len(matches), bool)]
    errors = np.linalg.norm(transform_points(homography, matches.target) - matches.source, axis=1)
    return matches[errors < _MAX_PARALLAX * max(shot.shape)]


def register(picture: Raster, shot: Raster, matches: Matches | None = None) -> Registration | None:
    """Align a shot with the whole picture, or return None if it does not show the same scene."""
    if matches is None:
        matches = scene_matches(picture.features, shot.features, shot)
    matches = matches.outside(picture.unknown)
    homography = _overall_homography(matches, shot)
    if homography is None:
        return None
    target = picture.overview
    pixels, covered = shot.overview.seen_from(target, homography)
    shared = (covered & target.known)[::2, ::2]
    if 4 * np.count_nonzero(shared) < _MIN_OVERLAP:
        return None
    own, other = (blur(values, 1.5)[::2, ::2][shared] for values in (target.pixels, pixels))
    colours = fit_colours(own, other)
    # A logo or a date stamp can match by itself. In one scene, the shot also predicts the rest.
    errors, spread = np.abs(own - colours(other)), np.abs(own - np.median(own, axis=0))
    if np.median(errors) > 0.5 * spread.mean() + 2:
        return None
    return Registration(shot, matches, homography, colours)


def align_window(registration: Registration, window: Window, hole: Hole) -> Aligned | None:
    """Align a shot around a window's `hole`, or return None if it does not show the surroundings.

    It tries homographies from the nearest matches, then one from optical flow, and then the flow itself.
    """
    weights = window.known / (1 + distance_to(hole) / (4 + 0.03 * max(hole.shape))) ** 2
    candidates = _candidate_homographies(registration, window)
    margin = _SEARCH * max(hole.shape)
    source = registration.shot.read_for(window, candidates[0], margin) if candidates else None
    if source is None:
        return None
    source = source.mapped(registration.colours)

    def aligned(homography: Homography, flow: Floats | None = None) -> Aligned:
        pixels, covered = source.seen_from(window, homography, flow)
        error = _error(window.pixels, pixels, weights * covered)
        return Aligned(registration, homography, flow, pixels, covered, error)

    def relit(each: Aligned) -> Pixels:
        return each.pixels + light_offset(
            window.pixels, each.pixels, window.known & each.covered, _LIGHT_SUPPORT
        )

    best = _simplest_good(map(aligned, candidates))
    if not np.isfinite(best.error) or not (best.covered & hole).any():
        return None
    for tolerance in _FLOW_TOLERANCES:
        flow, confidence = smooth_flow(window.pixels, relit(best), window.known & best.covered, _FLOW_SUPPORT)
        flow = flow if best.flow is None else flow + best.flow
        corrections = _flow_homographies(window, flow, confidence * weights, tolerance)
        refitted = min([best, *(aligned(best.homography @ each) for each in corrections)], key=_penalised)
        best = min(refitted, aligned(best.homography, flow), key=_penalised)
    return Aligned(registration, best.homography, best.flow, relit(best), best.covered, best.error)


def mismatch(window: Window, aligned: Aligned) -> Floats:
    """Return how far the shot's colours are from the picture's, allowing a pixel's misalignment."""
    own = blur(np.where(window.known[..., None], window.pixels, aligned.pixels), 0.8)
    other = blur(aligned.pixels, 0.8)
    distance = np.maximum(colour_distance(own, other), colour_distance(other, own))
    return distance * (window.known & aligned.covered)


def _simplest_good(options: Iterable[Aligned]) -> Aligned:
    """Choose among mappings that come in order of flexibility. A later one must be clearly better."""
    return reduce(lambda best, option: option if option.error < _GAIN * best.error else best, options)


def _penalised(option: Aligned) -> float:
    """Return the error, with a penalty on flow, which bends straight lines where it is wrong."""
    return option.error * (1 if option.flow is None else _FLOW_PENALTY)


def _overall_homography(matches: Matches, shot: Raster) -> Homography | None:
    return fit_homography(matches, _TOLERANCE * shot.overview_factor, _MIN_INLIERS)


def _candidate_homographies(registration: Registration, window: Window) -> list[Homography]:
    """Return the homographies that are plausible in the window, with the simplest first."""
    matches, points = registration.matches, corners(window.box)
    order = np.argsort(np.linalg.norm(matches.target - points.mean(axis=0), axis=1), kind="stable")
    tolerance = _LOCAL_TOLERANCE * registration.shot.overview_factor
    fitted = [fit_homography(matches[order[:count]], tolerance, model=model) for model, count in _LOCAL_FITS]
    return [
        each for each in (*fitted, registration.homography) if each is not None and is_plausible(each, points)
    ]


def _flow_homographies(
    window: Window, flow: Floats, weights: Floats, tolerance: float
) -> Iterator[Homography]:
    """Fit each model, from the picture to itself, to the flow at points drawn by their weights."""
    total = np.cumsum(weights, dtype=np.float64)
    places = np.unique(np.searchsorted(total, np.linspace(0, total[-1], 402)[1:-1]))
    points = np.column_stack(np.divmod(places, weights.shape[1])[::-1]).astype(float)
    matches = Matches(points, points + flow.reshape(-1, 2)[places])
    for model in get_args(Model):
        if (fitted := fit_homography(matches, tolerance, _MIN_INLIERS, model)) is not None:
            correction = np.linalg.inv(window.transform) @ fitted @ window.transform
            if is_plausible(correction, corners(window.box)):
                yield correction


def _error(own: Pixels, other: Pixels, weights: Floats) -> float:
    """Return the weighted RMS difference, without its slow changes, which blending removes."""
    if (total := weights.sum()) < 4:
        return np.inf
    seen = (weights > 0).astype(np.float32)[..., None]
    residual = (own - other) * seen
    slow = blur(residual.clip(-_MAX_ERROR, _MAX_ERROR), 4) / blur(seen, 4).clip(1e-3)
    return float(
        np.sqrt((channel_max(np.abs(residual - slow)).clip(0, _MAX_ERROR) ** 2 * weights).sum() / total)
    )
