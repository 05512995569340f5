"""Find uncompressed pictures in data of unknown layout, by smoothness and row-to-row correlation."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

_BLOCK = 256  # bytes
_SHORTEST = 12  # blocks: 64×48 in grey
_MAX_STEP = 24  # grey values between neighbouring samples
_MIN_SMOOTH_SHARE = 0.35  # share of samples that must be so close; noise has 0.18
_MIN_DISTINCT_BYTES = 32  # different values
_LEAST_SIDE = 24  # bytes in a row, and rows
_LONGEST_SAMPLE = 2**17  # bytes
_MAX_ROW_DISTANCE = 0.5  # a row's squared distance from the next, over that from half a row on


def raster_spans(data: bytes) -> Iterator[tuple[int, int]]:
    """Yield the start and end of each run of bytes that looks like raw pixels."""
    if len(data) < _SHORTEST * _BLOCK:
        return
    values = np.frombuffer(data, np.uint8)
    blocks = values[: len(values) // _BLOCK * _BLOCK].reshape(-1, _BLOCK).astype(np.int16)
    smooth_share = [
        (np.abs(blocks[:, step:] - blocks[:, :-step]) <= _MAX_STEP).mean(axis=1) for step in range(1, 5)
    ]
    edges = np.flatnonzero(
        np.diff(np.max(smooth_share, axis=0) > _MIN_SMOOTH_SHARE, prepend=False, append=False)
    )
    for first, end in edges.reshape(-1, 2).tolist():
        if end - first >= _SHORTEST and _has_rows(values[first * _BLOCK : end * _BLOCK][:_LONGEST_SAMPLE]):
            yield first * _BLOCK, min((end + 1) * _BLOCK, len(data))


def _has_rows(values: NDArray[np.uint8]) -> bool:
    """Return whether the autocorrelation peaks at some row width.

    Tables of numbers are smooth too, but they are mostly zeros, or their autocorrelation only falls.
    """
    if len(np.unique(values)) < _MIN_DISTINCT_BYTES or np.count_nonzero(values) < 0.75 * len(values):
        return False
    centred = values - values.mean()
    autocorrelation = np.fft.irfft(np.abs(np.fft.rfft(centred)) ** 2)[: len(values) // _LEAST_SIDE]
    distance = autocorrelation[0] - autocorrelation
    widths = np.arange(_LEAST_SIDE, len(distance))
    halves = widths // 24 * 12  # whole pixels of one to four bytes
    return bool((distance[widths] < _MAX_ROW_DISTANCE * distance[halves]).any())
