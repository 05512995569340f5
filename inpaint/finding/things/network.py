"""SAM 2.1 Hiera-Tiny: encode a picture once, then answer each prompt. `training/sam` writes the graphs."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inpaint.core.words import Floats
from inpaint.models.binding import Arrays, Bound
from inpaint.models.weights import SAM

ENCODER, DECODER = (Path(__file__).with_name(f"sam-{half}.onnx") for half in ("encoder", "decoder"))
SIDE = 1024  # pixels of the square that the encoder sees
CELLS = 256  # a side, of the decoder's answer
OFF, ON, TOP_LEFT, BOTTOM_RIGHT = range(4)  # the kinds of point

Features = Arrays

_encoder, _decoder = Bound(ENCODER, SAM), Bound(DECODER, SAM)


def encode(square: NDArray[np.uint8]) -> Features:
    """The features of `SIDE`×`SIDE` RGB pixels, in 21 MB."""
    return _encoder.run(picture=square)


def decode(features: Features, points: ArrayLike, kinds: ArrayLike) -> tuple[Floats, Floats]:
    """Four maps of log-odds, and the IoU that the network expects of each. Points are (x, y), from 0 to 1.

    The first map was trained on prompts that leave no doubt, and the others on single points.
    """
    answer = _decoder.run(**features, points=np.array(points, np.float32), kinds=np.array(kinds, np.int64))
    return answer["odds"], answer["scores"]
