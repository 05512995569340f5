"""Run SAM 2.1 Hiera-Tiny: encode a picture once, then decode masks for each prompt.

See Ravi et al., "SAM 2: Segment Anything in Images and Videos". `training/sam` writes the ONNX graphs.
"""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inpaint.core.types import Floats
from inpaint.models.binding import Arrays, WeightedGraph
from inpaint.models.weights import SAM

ENCODER, DECODER = (Path(__file__).with_name(f"sam-{half}.onnx") for half in ("encoder", "decoder"))
SIDE = 1024  # pixels of the square that the encoder sees
CELLS = 256  # side of the decoder's logit maps
OFF, ON, TOP_LEFT, BOTTOM_RIGHT = range(4)  # SAM's point labels: negative, positive, and a box's two corners

Features = Arrays

_encoder, _decoder = WeightedGraph(ENCODER, SAM), WeightedGraph(DECODER, SAM)


def encode(square: NDArray[np.uint8]) -> Features:
    """Return the image embedding (21 MB) of `SIDE`×`SIDE` RGB pixels."""
    return _encoder.run(picture=square)


def decode(features: Features, points: ArrayLike, kinds: ArrayLike) -> tuple[Floats, Floats]:
    """Return four logit maps and the predicted IoU of each. Points are (x, y), from 0 to 1.

    The first map was trained on unambiguous prompts, and the other three on single points.
    """
    answer = _decoder.run(**features, points=np.array(points, np.float32), kinds=np.array(kinds, np.int64))
    return answer["odds"], answer["scores"]
