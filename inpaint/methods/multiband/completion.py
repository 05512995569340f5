"""Complete a tensor by plug-and-play ADMM around the Wiener filter of `wiener.py`, as its threshold falls.

Two transforms across the bands are at hand: local principal axes, and a DCT of neighbouring slices. A trial
on a small block, with some known entries held out, decides whether to use one of them or both.
"""

import numpy as np
from scipy import ndimage

from inpaint.core.types import Floats, Hole
from inpaint.methods.contract import Report, ignore_report
from inpaint.methods.multiband.wiener import SIDE, BandTransform, LocalPca, SliceDct, filter_tiling

ROUNDS = {"fast": 14, "best": 24}

_PCA, _DCT, _BOTH = ("pca", "pca"), ("dct", "dct"), ("pca", "dct")  # the transforms of a round's two tilings
_THRESHOLDS = (2.0, 0.15)  # the first and the last, in standard deviations of the known entries
_MOMENTUM = 0.2
_MEMORY = 0.84  # the share of the multiplier that a round keeps
_PCA_LIFETIME = 4  # rounds
_AVERAGED = 4  # last rounds, whose mean is the answer
_FEW_BANDS = 4  # with no more, the principal axes can do all that a DCT can
_TRIAL_BLOCK = (36, 48, 48)  # slices, rows and columns
_TRIAL_ROUNDS = 14
_HELD_SHARE = 0.12  # of the block's known entries
_CLEARLY_BETTER = 0.9  # a ratio of mean absolute errors, between the two transforms
_UNORDERED = 3  # an axis whose squared steps are this many times the others' holds no signal in its order
_SAMPLE = 200  # entries along each axis, on which that is measured
_PRIOR = 0.01  # the weight of a coarser level's value, beside 1 for a known entry


def complete(values: Floats, missing: Hole, rounds: int, report: Report) -> Floats:
    """Return the tensor with its `missing` entries estimated. It has three or four axes.

    A slice with no known entry is interpolated between its neighbours, once those are complete.
    """
    order = _axis_order(values, missing)
    shape = values.transpose(order).shape
    known = ~missing.transpose(order).reshape(shape[0], -1, *shape[-2:])
    seen = np.flatnonzero(known.any(axis=(1, 2, 3)))
    data, known = values.transpose(order).reshape(known.shape)[seen], known[seen]
    estimate = _iterate(data, known, _choose_transforms(data, known), rounds, report)
    if len(seen) < shape[0]:
        places = np.interp(np.arange(shape[0]), seen, np.arange(len(seen))).astype(np.float32)
        before, after = estimate[np.floor(places).astype(int)], estimate[np.ceil(places).astype(int)]
        estimate = before + (places % 1)[:, None, None, None] * (after - before)
    return estimate.reshape(shape).transpose(np.argsort(order))


def _iterate(data: Floats, known: Hole, transforms: tuple[str, str], rounds: int, report: Report) -> Floats:
    """The arrays are slices × channels × rows × columns."""
    random, places = np.random.default_rng(0), np.flatnonzero(known)
    observed = data.ravel()[places]
    estimate = previous = _push_pull(data * known, known.astype(np.float32)).reshape(-1, *data.shape[2:])
    multiplier, total = np.zeros_like(observed), np.zeros_like(estimate)
    for number, threshold in enumerate(np.geomspace(*_THRESHOLDS, rounds) * (float(observed.std()) or 1)):
        target = estimate + np.float32(_MOMENTUM) * (estimate - previous)
        target.put(places, observed + multiplier)
        if "pca" in transforms and number % _PCA_LIFETIME == 0:
            pca = LocalPca(estimate)
        top, left, offset = random.integers(0, 3 * SIDE, 3).tolist()
        previous, estimate, weights = estimate, np.zeros_like(total), np.zeros(data.shape[2:], np.float32)
        for shift, kind in zip((0, SIDE // 2), transforms[:: (-1) ** number], strict=True):
            across: BandTransform = (
                pca if kind == "pca" else SliceDct(len(data), data.shape[1], offset + shift)
            )
            filtered, weight = filter_tiling(
                target, ((top + shift) % SIDE, (left + shift) % SIDE), across, threshold
            )
            estimate += filtered
            weights += weight
        estimate /= weights
        misfit = observed - estimate.take(places)
        multiplier = np.float32(_MEMORY) * (multiplier + misfit)
        if number >= rounds - _AVERAGED:
            total += estimate
        report((number + 1) / rounds, float(np.linalg.norm(misfit) / (np.linalg.norm(observed) or 1)))
    return total.reshape(data.shape) / np.float32(_AVERAGED)


def _choose_transforms(data: Floats, known: Hole) -> tuple[str, str]:
    if len(data) * data.shape[1] <= _FEW_BANDS:
        return _PCA
    slices, rows, columns = (
        slice(max(size - side, 0) // 2, (size + side) // 2)
        for size, side in zip((len(data), *data.shape[2:]), _TRIAL_BLOCK, strict=True)
    )
    data, known = data[slices, :, rows, columns], known[slices, :, rows, columns]
    held = known & (np.random.default_rng(0).random(known.shape) < _HELD_SHARE)
    if not held.any() or not (known & ~held).any():
        return _BOTH
    by_pca, by_dct = (
        np.abs(_iterate(data, known & ~held, each, _TRIAL_ROUNDS, ignore_report) - data)[held].mean()
        for each in (_PCA, _DCT)
    )
    return _PCA if by_pca < _CLEARLY_BETTER * by_dct else _DCT if by_dct < _CLEARLY_BETTER * by_pca else _BOTH


def _axis_order(values: Floats, missing: Hole) -> list[int]:
    """Put the bands first, then any channels, then the two axes that the windows cover.

    Those two are the tensor's first, unless one of them is a mere list, such as of sensors.
    """
    if values.ndim == 4:
        return [*sorted((2, 3), key=lambda axis: -values.shape[axis]), 0, 1]
    corner = tuple(slice(_SAMPLE) for _ in range(3))
    sample = np.where(missing[corner], np.nan, values[corner])
    squares = [np.square(np.diff(sample, axis=axis)) for axis in range(3)]
    steps = [float(np.nansum(each) / max(np.isfinite(each).sum(), 1)) for each in squares]
    roughest = int(np.argmax(steps))
    is_list = steps[roughest] > _UNORDERED * sorted(steps)[1] > 0 and values.shape[2] >= SIDE
    bands = roughest if is_list else 2
    return [bands, *(axis for axis in range(3) if axis != bands)]


def _push_pull(sums: Floats, counts: Floats) -> Floats:
    """A normalised blur of the known entries, on a pyramid, so that it reaches across a gap of any size."""
    if sums.size == 1:
        return sums / counts
    axes = [axis for axis in (0, 2, 3) if sums.shape[axis] > 1] or [1]
    coarse = _push_pull(*(_halved(each, axes) for each in (sums, counts)))
    for axis in axes:
        coarse = coarse.repeat(2, axis).take(range(sums.shape[axis]), axis)
    sums, counts = sums + np.float32(_PRIOR) * coarse, counts + np.float32(_PRIOR)
    for axis in axes:
        kernel = (0.25, 1, 0.25) if axis == 0 else (0.7, 1, 0.7)
        sums, counts = (ndimage.correlate1d(each, kernel, axis) for each in (sums, counts))
    return sums / counts


def _halved(array: Floats, axes: list[int]) -> Floats:
    for axis in axes:
        array = np.add.reduceat(array, range(0, array.shape[axis], 2), axis)
    return array
