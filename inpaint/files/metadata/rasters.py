"""Find uncompressed pictures in data of unknown layout, by their look: smooth, and alike from row to row."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

_BLOCK = 256  # bytes
_SHORTEST = 12  # blocks: 64×48 in grey
_SMOOTH, _CALM = 24, 0.35  # levels from its neighbour, and the share of samples within them; noise has 0.18
_VARIED = 32  # different values
_LEAST_SIDE = 24  # bytes in a row, and rows
_LONGEST_SAMPLE = 2**17  # bytes
_ROW_LIKENESS = 0.5  # a row's squared distance from the next, over that from half a row on


def raster_spans(data: bytes) -> Iterator[tuple[int, int]]:
    if len(data) < _SHORTEST * _BLOCK:
        return
    values = np.frombuffer(data, np.uint8)
    blocks = values[: len(values) // _BLOCK * _BLOCK].reshape(-1, _BLOCK).astype(np.int16)
    calm = [(np.abs(blocks[:, step:] - blocks[:, :-step]) <= _SMOOTH).mean(axis=1) for step in range(1, 5)]
    edges = np.flatnonzero(np.diff(np.max(calm, axis=0) > _CALM, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2).tolist():
        if end - first >= _SHORTEST and _has_rows(values[first * _BLOCK : end * _BLOCK][:_LONGEST_SAMPLE]):
            yield first * _BLOCK, min((end + 1) * _BLOCK, len(data))


def _has_rows(values: NDArray[np.uint8]) -> bool:
    """Tables of numbers are smooth too, but they are mostly zeros, or grow less alike with distance."""
    if len(np.unique(values)) < _VARIED or np.count_nonzero(values) < 0.75 * len(values):
        return False
    centred = values - values.mean()
    likeness = np.fft.irfft(np.abs(np.fft.rfft(centred)) ** 2)[: len(values) // _LEAST_SIDE]
    distance = likeness[0] - likeness
    widths = np.arange(_LEAST_SIDE, len(distance))
    halves = widths // 24 * 12  # whole pixels of one to four bytes
    return bool((distance[widths] < _ROW_LIKENESS * distance[halves]).any())
