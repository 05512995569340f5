"""Estimate the probability that each detected edge continues through the hole, and draw the likely ones."""

from typing import NamedTuple

import numpy as np

from inpaint.core.planes import Planes
from inpaint.core.types import Floats, Hole
from inpaint.methods.synthesis.edges import FINE, HALF_WIDTH, Rays, find_edges, sections
from inpaint.runtime.compiling import kernel

_OUTSIDE = np.array([0, 2, 4, 7, 12, 19, 30, 46], np.float32)  # pixels from the hole, where sections lie
_NEAR = 4  # of those, which give a line its colours
_FAINT = 2.0  # squared levels
_SLIGHT = 0.02  # of a section's variance
_PAST_OTHER, _PAST_UNSEEN = 0.2, 0.8  # weight of an edge's length beyond a differing, or unknown, section
_SOFT = 1.5  # squared grey levels of curvature; a smooth lighting gradient is not a line
_SAME_ANGLE = 0.04  # radians
_SAME_PLACE = 2  # pixels
_CROSSING = 0.35  # the sine of the least angle at which lines meet
_STOPS = 0.5  # of a line's weight, from which another one ends it
_MET, _UNMET = 0.8, 0.15  # factors on the odds of an open line that meets another, and of one that does not

# The odds are a product of powers, fitted by logistic regression to photographs under brushed holes.
_DECAY = 1.5  # the power of the distance into the hole
_DEPTH_OFFSET, _MIN_DEPTH = 4.0, 20.0  # pixels; near the boundary, copied patches do as well as a line
_POSSIBLE, _LIKELY, _CERTAIN = 0.3, 0.58, 0.88  # probabilities; a line fades in between the last two


class Lines(NamedTuple):
    """Straight lines through the hole, with their colour profiles and odds."""

    starts: Floats
    directions: Floats
    lengths: Floats
    profiles: Floats
    """N×2×S×C: the colours across each line, at both ends."""
    odds: Floats
    """The odds that the line is present one pixel into the hole."""
    closed: Floats
    """1 if its far end is seen too, or else 0."""


class _End(NamedTuple):
    """What lies outside the hole, at one end of each ray."""

    profiles: Floats
    variances: Floats
    drifts: Floats
    """How far the nearest sections differ from the profile, as a share of its variance."""
    reaches: Floats
    """Pixels from the hole, over which the edge keeps its shape."""
    sharpness: Floats
    """From 0 to 1; and 0 where too little is known."""


def draw_lines(planes: Planes, hole: Hole) -> Planes:
    """Return planes of the lines' colours, the sine and cosine of twice their angle, and their confidence."""
    planes, hole = np.ascontiguousarray(planes), np.ascontiguousarray(hole)
    joined, open_ = find_edges(planes, hole)
    both = _joined_lines(planes, hole, joined), _open_lines(planes, hole, open_)
    lines = _end_at_crossings(
        Lines(*(np.concatenate(each, dtype=np.float32) for each in zip(*both, strict=True)))
    )
    steps = np.arange(int(lines.lengths.max(initial=0)) + 2, dtype=np.float32)
    confidence = np.interp(_probabilities(lines, steps[None]), (_LIKELY, _CERTAIN), (0, 1)).astype(np.float32)
    drawn, weight_sums = (
        np.zeros((len(planes) + 3, *hole.shape), np.float32),
        np.zeros(hole.shape, np.float32),
    )
    _draw(lines, _contrasts(lines), confidence, hole, drawn, weight_sums)
    drawn[:-1] /= weight_sums.clip(1e-20)
    return drawn


def _end(planes: Planes, hole: Hole, rays: Rays, along: Floats) -> _End:
    colours, known = sections(planes, hole, rays, along)
    weights, shares = known[:, :_NEAR].sum(axis=1), known.mean(axis=(2, 3))
    profiles = colours[:, :_NEAR].sum(axis=1) / weights.clip(1e-3)
    variances = profiles.var(axis=1).sum(axis=1) + _FAINT
    residuals = colours - known * profiles[:, None]
    residuals = (
        np.einsum("nasc,nasc->na", residuals, residuals)
        - np.square(np.einsum("nasc->nac", residuals)).sum(axis=2) / residuals.shape[2]
    )
    residuals = residuals.clip(0) / (colours.shape[2] * variances[:, None])
    drifts = residuals[:, :_NEAR].sum(axis=1) / shares[:, :_NEAR].sum(axis=1).clip(0.01)
    kept = np.cumprod(
        (1 - residuals).clip(_PAST_OTHER) * np.interp(shares, (0, 1), (_PAST_UNSEEN, 1)), axis=1
    )
    bends = np.square(np.diff(profiles[:, ::FINE], 2, axis=1)).mean(axis=1).sum(axis=1)
    sharpness = bends / (bends + _SOFT) * (weights.min(axis=(1, 2)) > 0.5)
    return _End(profiles, variances, drifts, kept @ np.gradient(_OUTSIDE), sharpness)


def _joined_lines(planes: Planes, hole: Hole, rays: Rays) -> Lines:
    near = _end(planes, hole, rays, np.tile(-_OUTSIDE, (len(rays.starts), 1)))
    far = _end(planes, hole, rays, rays.lengths[:, None] + _OUTSIDE)
    mismatch = 2 * (near.profiles - far.profiles).var(axis=1).sum(axis=1) / (near.variances + far.variances)
    # A true join is also found from its other end.
    facing = rays.directions @ rays.directions.T < -np.cos(_SAME_ANGLE)
    returned = (facing & (np.abs(_offsets(rays.starts, rays.directions)) < _SAME_PLACE)) @ rays.scores
    odds = (
        0.27
        * (mismatch + _SLIGHT) ** -0.74
        * (np.minimum(near.drifts, far.drifts) + _SLIGHT) ** 0.3
        * np.maximum(near.reaches, far.reaches) ** 1.76
        * np.minimum(near.reaches, far.reaches) ** 0.17
        * (returned + 0.3) ** 0.32
        * np.minimum(near.sharpness, far.sharpness) ** 2
    )
    return Lines(*rays[:3], np.stack([near.profiles, far.profiles], axis=1), odds, np.ones_like(odds))


def _open_lines(planes: Planes, hole: Hole, rays: Rays) -> Lines:
    near = _end(planes, hole, rays, np.tile(-_OUTSIDE, (len(rays.starts), 1)))
    odds = (
        2.1
        * (near.drifts + _SLIGHT) ** -0.09
        * near.reaches**0.15
        * np.exp(near.reaches / 12.3)
        * near.variances**0.13
        * rays.scores**0.24
        * near.sharpness**2
    )
    return Lines(*rays[:3], np.stack([near.profiles] * 2, axis=1), odds, np.zeros_like(odds))


def _offsets(starts: Floats, directions: Floats) -> Floats:
    """N×N: how far each start lies to the side of each column's line."""
    normals = directions[:, ::-1] * np.array([1, -1], np.float32)
    return starts @ normals.T - (normals * starts).sum(axis=1)


def _probabilities(lines: Lines, along: Floats) -> Floats:
    """Return the probability that each line is present at these distances from its start."""
    shares = (along / lines.lengths[:, None]).clip(0, 1)
    depths = shares * lines.lengths[:, None] * (1 - shares * lines.closed[:, None]) + _DEPTH_OFFSET
    return lines.odds[:, None] / (lines.odds[:, None] + depths.clip(_MIN_DEPTH) ** _DECAY)


def _contrasts(lines: Lines) -> Floats:
    return np.sqrt(lines.profiles.var(axis=2).sum(axis=(1, 2)))


def _end_at_crossings(lines: Lines) -> Lines:
    """Drop the unlikely lines, and end each open one where it meets another of some weight."""
    possible = _probabilities(lines, np.zeros((1, 1), np.float32))[:, 0] > _POSSIBLE
    lines = Lines(*(each[possible] for each in lines))
    sines = _offsets(lines.starts + lines.directions, lines.directions) - _offsets(
        lines.starts, lines.directions
    )
    crossing = np.abs(sines) > _CROSSING
    along = -_offsets(lines.starts, lines.directions) / np.where(crossing, sines, np.float32(1))
    probabilities = _probabilities(lines, along.astype(np.float32)) * (
        crossing & (along > 0) & (along < lines.lengths[:, None])
    )
    weights, open_ = probabilities * _contrasts(lines)[:, None], lines.closed == 0
    met = (
        (probabilities > 0) & (probabilities.T > _POSSIBLE) & (_STOPS * weights < weights.T) & open_[:, None]
    )
    return lines._replace(
        lengths=np.minimum(lines.lengths, np.where(met, along, np.inf).min(axis=1, initial=np.inf)),
        odds=lines.odds * np.select([met.any(axis=1), open_], [_MET, _UNMET], 1).astype(np.float32),
    )


@kernel
def _draw(
    lines: Lines, contrasts: Floats, confidence: Floats, hole: Hole, drawn: Planes, weight_sums: Floats
) -> None:
    """Rasterise the lines. Where they overlap, confident lines of high contrast get the most weight."""
    channels, half = len(drawn) - 3, HALF_WIDTH * FINE
    for line in range(len(lines.starts)):
        row, column, length = lines.starts[line, 0], lines.starts[line, 1], lines.lengths[line]
        down, across = lines.directions[line, 0], lines.directions[line, 1]
        steep, major = abs(down) > abs(across), max(abs(down), abs(across))
        for step in range(int(length * major) + 1):
            certainty = confidence[line, int(step / major)]
            for side in range(-HALF_WIDTH - 2, (HALF_WIDTH + 3) if certainty else -HALF_WIDTH - 2):
                i = int(np.rint(row + step * down / major)) + side * (not steep)
                j = int(np.rint(column + step * across / major)) + side * steep
                aside = ((i - row) * across - (j - column) * down) * FINE
                if not (
                    0 <= i < hole.shape[0]
                    and 0 <= j < hole.shape[1]
                    and hole[i, j]
                    and abs(aside) < half - 0.01
                ):
                    continue
                far, taper = step / major / length, 1 - (aside / half) ** 2
                below = int(aside + half)
                share, weight = aside + half - below, contrasts[line] * (certainty * certainty * taper) ** 2
                for channel in range(channels):
                    for end in range(2):
                        first, second = (
                            lines.profiles[line, end, below, channel],
                            lines.profiles[line, end, below + 1, channel],
                        )
                        drawn[channel, i, j] += (
                            weight * (first + share * (second - first)) * (far if end else 1 - far)
                        )
                drawn[channels, i, j] += weight * 2 * down * across
                drawn[channels + 1, i, j] += weight * (across * across - down * down)
                drawn[channels + 2, i, j] = max(drawn[channels + 2, i, j], certainty * min(2 * taper, 1))
                weight_sums[i, j] += weight
