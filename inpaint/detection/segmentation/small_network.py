"""Run SAM on a small square, which is about eight times as fast and suits a crop around one object."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inpaint.core.types import Floats
from inpaint.models.binding import Arrays, WeightedGraph
from inpaint.models.weights import SAM

ENCODER, DECODER = (Path(__file__).with_name(f"sam-{half}-small.onnx") for half in ("encoder", "decoder"))
SIDE = 384  # pixels

_encoder, _decoder = WeightedGraph(ENCODER, SAM), WeightedGraph(DECODER, SAM)


def encode(square: NDArray[np.uint8]) -> Arrays:
    """Return the features of `SIDE`×`SIDE` RGB pixels."""
    return _encoder.run(picture=square)


def decode(features: Arrays, points: ArrayLike, kinds: ArrayLike) -> Floats:
    """Return four maps of logits, a quarter as wide as the square. Points are (x, y), from 0 to 1."""
    answer = _decoder.run(**features, points=np.array(points, np.float32), kinds=np.array(kinds, np.int64))
    return answer["odds"]
